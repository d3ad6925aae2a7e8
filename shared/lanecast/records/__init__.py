"""Pydantic models of the records on every topic."""
