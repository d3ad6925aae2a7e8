"""Lanecast's library: records, models, simulation, queueing and the stage runtime."""
