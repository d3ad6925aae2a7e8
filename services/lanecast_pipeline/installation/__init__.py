"""Starting a whole installation, feeding it and reading its state."""
