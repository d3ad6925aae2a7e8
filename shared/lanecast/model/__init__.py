"""The model: all that a hub has learnt, as one file."""
