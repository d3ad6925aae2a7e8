"""A worker's saved state, and the topics that keep it."""
