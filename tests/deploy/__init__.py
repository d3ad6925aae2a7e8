"""Checks of the image, Compose, the chart, the alerts and the dashboards."""
