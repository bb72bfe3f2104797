"""MkDocs hooks, so that the same pages work as plain files and as a site."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

DOCS = Path(__file__).resolve().parent
API_ENTRY = re.compile(r"^## (\w+)\n\n\[`(gofport[\w.]+)`\]\(.*", re.M)
BUILT_BY_USERS = ("RStream", "Scenario")


def on_files(files: Files, config: Any) -> Files:
    """The README is the home page, and the folder of data gets a page that lists it."""
    home = (DOCS.parent / "README.md").read_text("utf-8").replace("](docs/", "](")
    home = home.replace("```text", "```output")  # prose, which site.css may wrap on a phone
    tables = "".join(f"- [{path.name}]({path.name})\n" for path in sorted(DOCS.glob("data/*")))
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "data/index.md", content=f"# Study data\n\n{tables}"))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Have mkdocstrings draw each API entry, under the anchor that it has in the plain file."""
    markdown = markdown.replace("../README.md", "index.md").replace("](data)", "](data/index.md)")
    markdown = re.sub(r"^\|.*", unescape_pipes, markdown, flags=re.M)
    return API_ENTRY.sub(directive, markdown)


def unescape_pipes(row: re.Match[str]) -> str:
    """GitHub needs a backslash before a pipe in a table's code, and MkDocs would show it."""
    return re.sub(r"`[^`]*`", lambda code: code[0].replace("\\|", "|"), row[0])


def directive(entry: re.Match[str]) -> str:
    name, path = entry.groups()
    options = {"merge_init_into_class": name in BUILT_BY_USERS}
    options["separate_signature"] = name.islower() or name in BUILT_BY_USERS
    return f'<span id="{name.lower()}"></span>\n\n::: {path}\n    options: {options}\n'
