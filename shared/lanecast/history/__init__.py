"""Building a history, from an airport's exports or from the events that Lanecast recorded."""
