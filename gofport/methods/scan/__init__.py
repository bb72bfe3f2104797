"""The scan that finds a misfit, says where it is, and offers a repair."""
