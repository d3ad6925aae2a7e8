"""A public path that is kept. The code is in `lanecast.model.file`."""

from lanecast.model.file import load_model, save_model

__all__ = ["load_model", "save_model"]
