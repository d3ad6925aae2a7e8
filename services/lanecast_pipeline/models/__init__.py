"""Teaching models from events, and putting them into service."""
