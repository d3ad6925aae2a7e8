"""Sizing: flow forecasts in, lane counts out."""
