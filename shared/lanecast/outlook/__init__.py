"""Hourly demand for the days and weeks ahead."""
