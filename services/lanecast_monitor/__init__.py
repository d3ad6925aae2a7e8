"""Monitor: live accuracy and the operations page."""
