"""A public path that is kept. The code is in `lanecast.model.model`."""

from lanecast.model.model import Model

__all__ = ["Model"]
