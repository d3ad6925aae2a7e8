"""The short names of the topics."""

from typing import Final

RAW: Final = "raw"
EVENTS: Final = "events"
PASSENGERS: Final = "passengers"
CONNECTIONS: Final = "connections"
FLOW: Final = "flow"
LANES: Final = "lanes"
DEAD_LETTERS: Final = "dead-letters"
OUTLOOK: Final = "outlook"

PIPELINE_OUTPUTS: Final = (EVENTS, PASSENGERS, CONNECTIONS, FLOW, LANES, DEAD_LETTERS)
