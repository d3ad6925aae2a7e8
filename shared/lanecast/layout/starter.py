"""A first settings file for an airport, with the checkpoints that are usual in its part of the world."""

import json
import re
from typing import Final

from pydantic import ValidationError

from lanecast.aviation.airports import iata_code, place_of
from lanecast.aviation.zones import country_names, in_schengen
from lanecast.errors import UsageError, describe_invalid
from lanecast.settings import AirportSettings

_OPENING: Final = """\
# Lanecast settings for {code}. The checkpoints are a guess from where the airport lies, and every rate and
# number of lanes is a placeholder. Edit them, then see who passes where:
#     lanecast check --config THIS_FILE [RECORDING...]

[airports.{code}]
timezone = {timezone}
country = "{country}"
window_minutes = 15  # 5, 10, 15, 30 or 60
horizon_minutes = 240
# model = "models/{code}.json"  # from `lanecast train`, relative to this file

# A zone lists countries, airports and other zones.
# Built in: domestic, international, schengen and non-schengen.
[airports.{code}.zones]
{zone}

# A passenger passes every checkpoint that takes them. A rule fits when all its keys do, and the first rule
# that fits gives the share. Each key but `share` takes one value or a list:
#     journey                               "transfer", "departing" or "arriving"
#     from, not_from, to, not_to            a zone, a country ("GB") or an airport ("LHR")
#     arrival_terminal, departure_terminal  "1" or "T1"
#     departure_gate                        "B7", or a pattern such as "B*"
#     airline                               "BA"
#     cabin                                 "economy" or "premium"
#     share                                 the part of those who fit that is taken
"""

_SCHENGEN_ZONE: Final = """\
trusted = ["schengen"]  # whoever comes from here is not screened again"""
_SCHENGEN: Final = """
# Passport control into the Schengen area.
[airports.{code}.checkpoints.entry]
takes = [
    {{ journey = "arriving", from = "non-schengen" }},
    {{ journey = "transfer", from = "non-schengen", to = "schengen" }},
]
{lanes}

[airports.{code}.checkpoints.security]
takes = [{{ journey = "departing" }}, {{ journey = "transfer", not_from = "trusted" }}]
{after_entry}

# Passport control out of the Schengen area.
[airports.{code}.checkpoints.exit]
takes = [
    {{ journey = "departing", to = "non-schengen" }},
    {{ journey = "transfer", from = "schengen", to = "non-schengen" }},
]
after = "security"
walk_minutes = 3
service_per_minute = 2
max_lanes = 20
"""

_US_ZONE: Final = """\
precleared = ["domestic", "PR", "VI"]  # add the preclearance airports that you serve, such as "YYZ\""""
_US: Final = """
# Everyone from abroad enters the country here, even to fly straight out again.
[airports.{code}.checkpoints.entry]
takes = [{{ journey = ["arriving", "transfer"], not_from = "precleared" }}]
{lanes}

[airports.{code}.checkpoints.security]
takes = [{{ journey = "departing" }}, {{ journey = "transfer", not_from = "precleared" }}]
{after_entry}
"""

_ELSEWHERE_ZONE: Final = """\
home = ["domestic"]  # no passport is checked between here and these"""
_ELSEWHERE: Final = """
# Passport control into the country.
[airports.{code}.checkpoints.entry]
takes = [
    {{ journey = "arriving", not_from = "home" }},
    {{ journey = "transfer", not_from = "home", to = "home" }},
]
{lanes}

[airports.{code}.checkpoints.security]
takes = [{{ journey = "departing" }}, {{ journey = "transfer", not_from = "domestic" }}]
{after_entry}
"""

_LANES: Final = """\
service_per_minute = 1.5  # people whom one busy lane serves; `lanecast calibrate` measures it
max_lanes = 20
target_wait_minutes = 10  # this wait or less,
target_share = 0.95  # for this share of passengers"""
_AFTER_ENTRY: Final = """\
after = "entry"  # those who pass both come from its queue
walk_minutes = 3
service_per_minute = 2.5
max_lanes = 30"""

_CLOSING: Final = """
# E-gates or a fast track take people out of another checkpoint's queue. To add one, remove each `# ` below.
# [airports.{code}.checkpoints.fast_track]
# instead_of = "security"
# takes = [{{ cabin = "premium" }}, {{ share = 0.05 }}]
# service_per_minute = 3
# max_lanes = 4
"""


def airport_named(code: str, timezone: str | None, country: str | None) -> AirportSettings:
    """The airport with this IATA or ICAO code. One that is not known needs its time zone and country."""
    code = iata_code(code.strip().upper())
    if not re.fullmatch("[A-Z]{3}", code):
        raise UsageError(f"{code!r} is not an airport's code, such as ZRH or LSZH.")
    if place_of(code) is None and not (timezone and country):
        raise UsageError(f"{code} is not a known IATA code. If it is right, give --timezone and --country.")
    if country and country.upper() not in country_names():
        raise UsageError(f"{country!r} is not a country's ISO 3166 code, such as CH or GB.")
    given = {"timezone": timezone, "country": country and country.upper()}
    try:
        return AirportSettings.of(code, **{key: value for key, value in given.items() if value})
    except ValidationError as error:
        raise UsageError(describe_invalid(error).replace("Value error, ", "")) from error


def starter_toml(airport: AirportSettings) -> str:
    zone, checkpoints = _ELSEWHERE_ZONE, _ELSEWHERE
    if in_schengen(airport.country, airport.timezone):
        zone, checkpoints = _SCHENGEN_ZONE, _SCHENGEN
    elif airport.country == "US":
        zone, checkpoints = _US_ZONE, _US
    return (_OPENING + checkpoints + _CLOSING).format(
        code=airport.code,
        timezone=json.dumps(airport.timezone),
        country=airport.country,
        zone=zone,
        lanes=_LANES,
        after_entry=_AFTER_ENTRY,
    )
