"""The messages that a simulated day gives rise to, one module for each kind of sender."""
