"""The parts of `lanecast outlook`."""
