"""What `lanecast history --guess-inbound` is worth, at a simulated hub whose scans never name an arrival.

Each round builds a history from the same recording with the last round's model, and trains on it. Every model
is scored on the true connection times of later days.
"""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import lanecast_simulator as simulator
from lanecast.connection.cleaning import clean
from lanecast.connection.history import as_history
from lanecast.connection.training.frames import examples_of
from lanecast.history.scans import join_scans
from lanecast.model.published import published_model
from lanecast.model.training.copula import Forecasts
from lanecast.model.training.validation import PassengerScore
from lanecast.model.training.whole import TrainingOptions, train
from lanecast_cli.printing.plain import percent, print_table
from lanecast_pipeline.events.last_word import Recorder
from lanecast_pipeline.events.recorded import recorded_events

FIRST_DAY, DAYS, ROUNDS = date(2025, 6, 2), 7, 3


def main() -> None:
    hub = simulator.Hub(design="satellite")
    settings = simulator.settings(hub)
    airport = settings.airport()
    recorder = Recorder(airport)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.jsonl")
        simulator.write_recording(path, simulator.recording(hub, FIRST_DAY, DAYS))
        for event in recorded_events([path], settings, airport, doing="Reading", timezone=None):
            recorder.apply(event)
    recorded = recorder.finish()
    test = as_history(simulator.history(hub, FIRST_DAY + timedelta(days=DAYS), DAYS))
    test = clean(test, airport, keep_slowest=True).timed()
    rows = []

    def score(name, history):
        model = published_model()
        if history is not None:
            model = train(clean(history, airport), airport, TrainingOptions(challenger=False)).model
        examples = examples_of(test, model.encoding, airport)
        result = PassengerScore.of(Forecasts.of(examples, model.tree.distributions(examples.as_known_live())))
        size = None if history is None else f"{len(history):,}"
        rows.append((name, size, result.pinball, percent(result.share_in_90_band), model.copula.parameter))
        return model

    model = score("none: Heathrow's segments", None)
    for number in range(1, ROUNDS + 1):
        model = score(f"guessed, round {number}", join_scans(recorded, airport, guess_with=model).rows)
    score("the truth", as_history(simulator.history(hub, FIRST_DAY, DAYS)))
    print_table(("History", "Passengers", "Pinball", "In 90%", "Copula"), rows)
    print(f"Without guessing, {len(join_scans(recorded, airport).rows):,} scans join.")


if __name__ == "__main__":
    main()
