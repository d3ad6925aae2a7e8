"""Messages a second through the ingest stage on one core, and how time grows with a message's size."""

import json
import random
import time
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import timedelta

import lanecast_simulator
from lanecast.records import topics
from lanecast.records.raw import CLOCK_BODY, RawMessage
from lanecast.runtime.stage import Input
from lanecast.settings import Settings
from lanecast_cli.printing.plain import print_table
from lanecast_ingest.stage import IngestStage
from tests.lanecast_ingest.messages import (
    EXAMPLES,
    HEADER,
    NOON,
    SETTINGS,
    aidx_leg,
    aidx_of,
    as_bytes,
    flight,
)

TARGET_PER_SECOND = 5000
REPEATS = 3

# Each makes a message from a number of repeats. The last ones are made to slow a careless parser.
SHAPES: dict[str, Callable[[int], str | dict[str, object]]] = {
    "PTM, lines": lambda n: HEADER + "".join(f"ZZ{at + 1} BBB 1Y 1B SAMPLE/A|" for at in range(n)) + "ENDPTM",
    "ASM, sub-messages": lambda n: "ASM|" + "TIM|ZZ202/14MAR31|HUB1430 BBB1655|//|" * n,
    "AIDX, legs": lambda n: aidx_of(aidx_leg() * n),
    "XML, long namespace": lambda n: f'<a xmlns="{"u" * n}">{"<b/>" * 5 * n}</a>',
    "JSON, long text": lambda n: flight(remark="x" * 400 * n),
    "MVT, free text": lambda n: "MVT|ZZ101/14.XXABC.HUB|AA1141/1149|SI " + "SOME FREE TEXT|" * 8 * n,
    "Carriage returns": lambda n: "A" + "\r" * 8 * n + "A",
    "PTM, one long bad line": lambda n: HEADER + "ZZ202 -BBB" + " Y0" * (n // 2) + " !|ENDPTM",
    "PTM, one long name": lambda n: HEADER + "ZZ202 BBB 1Y 1B " + "A1" * (n - 20) + "|ENDPTM",
    "Type lines, no flight": lambda n: "COR|XYZ|" * 4 * n,
    "Address lines, no message": lambda n: "HUBKKZZ AAAKMZZ|" * 8 * n,
}


def cpu_seconds(messages: Sequence[RawMessage], settings: Settings, secret: bytes | None = None) -> float:
    """The best of several runs, each with a new stage. Ticks and the writing of JSON are included."""
    records = [Input(one.body, one.received_at, offset=at) for at, one in enumerate(messages)]
    best = float("inf")
    for _ in range(REPEATS):
        stage = IngestStage(settings, name_secret=secret)
        stage.apply(Input(CLOCK_BODY, records[0].received_at))
        began = time.process_time()
        for record in records:
            stage.apply(record)
        best = min(best, time.process_time() - began)
    return best


def simulated_day() -> tuple[list[RawMessage], Settings]:
    hub = lanecast_simulator.Hub()
    settings = lanecast_simulator.settings(hub)
    messages = list(lanecast_simulator.recording(hub, NOON.date()))
    stage = IngestStage(settings)
    written = Counter(out.topic for one in messages for out in stage.apply(Input(one.body, one.received_at)))
    if written[topics.DEAD_LETTERS]:
        raise SystemExit("The simulated day has dead letters, so it would not measure real work.")
    return messages, settings


def is_flight_news(message: RawMessage) -> bool:
    return not message.body.startswith(b"{") or json.loads(message.body)["type"] == "flight"


def thirty_line_ptm(rng: random.Random) -> bytes:
    lines = (
        f"ZZ{rng.randint(1, 300)}/14 BBB {rng.randint(1, 4)}{rng.choice('YMJ')} 1B SAMPLE/A|"
        for _ in range(30)
    )
    return as_bytes(HEADER + "".join(lines) + "ENDPTM")


def main() -> None:
    day, settings = simulated_day()
    news = list(filter(is_flight_news, day))
    mixes = [
        ("A simulated day", day, settings, None),
        ("The same, hashing names", day, settings, b"secret"),
        ("Its PTMs, movements and flight messages alone", news, settings, None),
    ]
    rng = random.Random(0)
    bodies = {name: [EXAMPLES[name]] * 500 for name in ("flight", "scan", "mvt", "ldm", "asm", "aidx", "ptm")}
    bodies["ptm of 30 lines"] = [thirty_line_ptm(rng) for _ in range(500)]
    for name, some in bodies.items():
        messages = [RawMessage(NOON + timedelta(seconds=at), body) for at, body in enumerate(some)]
        mixes.append((f"Only {name}", messages, SETTINGS, None))
    rates = []
    for name, some, their_settings, secret in mixes:
        mean_bytes = sum(len(one.body) for one in some) // len(some)
        rates.append(
            (name, len(some), mean_bytes, round(len(some) / cpu_seconds(some, their_settings, secret)))
        )
    title = f"Throughput (target: {TARGET_PER_SECOND:,} typical messages a second)"
    print_table(("Messages", "Number", "Mean bytes", "A CPU second"), rates, title=title)
    rows = []
    for name, make in SHAPES.items():
        small, large = as_bytes(make(125)), as_bytes(make(2000))
        costs = [cpu_seconds([RawMessage(NOON, body)] * 3, SETTINGS) / len(body) for body in (small, large)]
        rows.append((name, len(small), len(large), costs[1] / costs[0]))
    title = "\nTime for a byte of a large message over that of a small one (1 is linear, 16 is quadratic)"
    print_table(("Shape", "Small bytes", "Large bytes", "Ratio"), rows, title=title)


if __name__ == "__main__":
    main()
