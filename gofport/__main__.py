"""`python -m gofport` is the `gofport` command."""

from gofport.cli import main

if __name__ == "__main__":
    main(prog_name="gofport")
