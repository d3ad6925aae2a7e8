"""Playing a simulated day."""
