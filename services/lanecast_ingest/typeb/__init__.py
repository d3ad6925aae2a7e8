"""Type B teletype messages: the envelope, and a module for each type that is read."""
