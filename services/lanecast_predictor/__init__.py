"""Predictor: events in, passenger, connection and flow forecasts out."""
