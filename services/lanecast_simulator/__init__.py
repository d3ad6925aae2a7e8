"""Made-up hubs: histories, recordings and true outcomes. The names here are the public ones."""

from lanecast.recordings.files import write_recording
from lanecast_simulator.exports import exports
from lanecast_simulator.hub import Hub, settings, settings_toml
from lanecast_simulator.recordings import recording, recording_end
from lanecast_simulator.tables import history, outcomes, passages

__all__ = [
    "Hub",
    "exports",
    "history",
    "outcomes",
    "passages",
    "recording",
    "recording_end",
    "settings",
    "settings_toml",
    "write_recording",
]
