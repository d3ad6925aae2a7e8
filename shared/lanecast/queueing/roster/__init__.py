"""Booths by hour within a daily budget, after Li and Yang (2019)."""
