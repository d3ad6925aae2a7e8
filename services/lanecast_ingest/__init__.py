"""Ingest: airline messages in, normalised events and ticks out."""
