"""Scoring: a model on held-out days, and forecasts as they were issued."""
