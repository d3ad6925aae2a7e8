"""Reading a history, or building one from an airport's exports or from the events that Lanecast recorded."""
