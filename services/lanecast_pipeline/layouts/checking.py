"""All that `lanecast check` finds out."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from lanecast.errors import LanecastError
from lanecast.layout.review import doubts
from lanecast.layout.tally import Tally, tally
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.events import EVENT
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import LocalPipeline, messages_until
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline import wiring
from lanecast_pipeline.layouts.census import Census
from lanecast_sizing.calibrations import load_calibrations


@dataclass
class Findings:
    airport: AirportSettings
    warnings: list[str]
    tally: Tally | None = None
    arrivals: int = 0
    departures: int = 0
    notes: list[str] = field(default_factory=list)


@dataclass
class Checked:
    airports: list[Findings]
    left_out: Counter[str] = field(default_factory=Counter)
    """Messages that ingest refused or skipped, by reason."""


def check(
    settings: Settings, airports: list[AirportSettings], messages: Iterable[RawMessage] | None
) -> Checked:
    checked = Checked([Findings(one, [*doubts(one), *_unusable_files(one)]) for one in airports])
    if messages is None:
        return checked
    censuses, ingest = {one.code: Census(one) for one in airports}, LocalPipeline([wiring.ingest(settings)])
    for message in messages_until(messages, None):
        for output in ingest.feed(message):
            if isinstance(output.record, DeadLetter):
                checked.left_out[f"refused ({output.record.reason_code})"] += 1
            elif output.topic == topics.EVENTS and output.key in censuses:
                censuses[output.key].apply(EVENT.validate_json(output.value))
    checked.left_out.update({f"{what} ({why})": count for (what, why), count in ingest.take_counts().items()})
    for found in checked.airports:
        census = censuses[found.airport.code]
        found.tally = tally(found.airport, census.finish(), census.usual)
        found.arrivals, found.departures = census.flights["arrival"], census.flights["departure"]
        found.notes = [f"{count:,} {remark}" for remark, count in census.notes.items()]
        if not any(found.tally.passengers.values()):
            found.warnings.append(f"The recording holds no passenger at {found.airport.code}.")
        else:
            found.warnings += [f"{key} fitted nobody in the recording." for key in found.tally.unused_rules]
    return checked


def _unusable_files(airport: AirportSettings) -> Iterator[str]:
    """Only warnings, as a layout is usually written before anything is trained or calibrated."""
    for load in (wiring.own_model, load_calibrations):
        try:
            load(airport)
        except LanecastError as error:
            yield f"{str(error).rstrip('.')}. Nothing will run until that is mended."
