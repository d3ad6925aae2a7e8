"""A made-up airport's schedule and hourly counts, in the form that the guide shows."""

from collections import Counter
from datetime import date, datetime, time, timedelta

import numpy as np

FIRST_DAY = date(2026, 3, 2)
SEATS = {"738": 170, "E175": 78}


def write_tables(folder, days=28):
    """Which flights fly changes from week to week, so the schedule says more than past counts can."""
    random = np.random.default_rng(0)
    flights, counts = ["date,flight,destination,scheduled,actual,aircraft,status"], Counter()
    hours = [datetime.combine(FIRST_DAY, time()) + timedelta(hours=hour) for hour in range(24 * days)]
    for midnight in hours[::24]:
        for slot in np.flatnonzero(random.random(13) < 0.8).tolist():
            leaves, kind = midnight + timedelta(minutes=370 + 75 * slot), list(SEATS)[slot % 2]
            row = f"{leaves:%F},ZZ{101 + slot},{('DEN', 'SEA', 'LAX')[slot % 3]},{leaves:%R}"
            if random.random() < 0.05:
                flights.append(f"{row},,{kind},Cancelled")
                continue
            flights.append(f"{row},{leaves + timedelta(minutes=4):%R},{kind},Departed")
            early = random.lognormal(np.log(70), 0.35, random.binomial(SEATS[kind], 0.7))
            counts.update(f"{leaves - timedelta(minutes=minutes):%F,%H}" for minutes in early)
    rows = (f"{hour:%F,%R},Main,{counts[f'{hour:%F,%H}']}" for hour in hours if hour.hour > 2)
    (folder / "flights.csv").write_text("\n".join(flights))
    (folder / "counts.csv").write_text("\n".join(["date,hour,checkpoint,count", *rows]))
