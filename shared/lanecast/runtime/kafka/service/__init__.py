"""What every service's process has: a log, metrics, health and a way to stop."""
