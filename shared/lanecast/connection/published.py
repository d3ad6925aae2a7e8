"""A public path that is kept. The code is in `lanecast.model.published`."""

from lanecast.model.published import published_model

__all__ = ["published_model"]
