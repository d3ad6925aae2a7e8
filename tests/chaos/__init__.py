"""Feeds a recording through real Kafka amid faults, and checks that no output differs."""
