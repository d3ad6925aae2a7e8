"""A regular package, or the `tests` package that one dependency installs would hide this one."""
