"""Commands that forecast in one process."""
