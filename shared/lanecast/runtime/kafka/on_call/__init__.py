"""Replaying, rewinding and redriving, for the engineer on call."""
