"""Commands that train, score and switch models."""
