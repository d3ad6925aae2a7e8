"""A package for each group of `--help`, and a module for each command: its `command` or its Typer `app`."""
