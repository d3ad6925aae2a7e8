"""A made-up hub that writes simulated histories and recordings."""
