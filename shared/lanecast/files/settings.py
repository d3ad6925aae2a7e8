"""A public path that is kept. The code is in `lanecast.settings.file`."""

from lanecast.settings.file import load_settings

__all__ = ["load_settings"]
