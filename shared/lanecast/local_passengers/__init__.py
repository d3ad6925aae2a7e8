"""Departing and arriving passengers: how many a flight brings, when they come, and what counts teach."""
