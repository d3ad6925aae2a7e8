from datetime import date

import numpy as np
import polars as pl
import pytest

from lanecast.connection.history import SCHEMA
from lanecast.errors import UsageError
from lanecast_simulator import Hub, exports, history, outcomes, settings

DAY = date(2025, 4, 7)


def minutes(later, earlier):
    return (pl.col(later) - pl.col(earlier)).dt.total_seconds() / 60


CONNECTION = minutes("scan_time", "inbound_chocks")


@pytest.fixture(scope="module")
def fortnight():
    return history(Hub(), DAY, 14).with_columns(connection=CONNECTION)


def test_a_history_has_exactly_the_history_columns():
    assert sorted(history(Hub(scale=0.05), DAY).columns) == sorted(SCHEMA)


@pytest.mark.parametrize(
    ("measure", "published"),
    [
        (pl.len() / 14, 10_000),
        (pl.col("connection").mean(), 30.5),
        (pl.col("connection").median(), 27),
        (minutes("outbound_scheduled", "inbound_chocks").mean(), 132),
        (pl.col("inbound_capacity").mean(), 221),
        (pl.col("outbound_capacity").mean(), 228),
        (pl.col("inbound_pax_total").mean(), 176),
        (pl.col("outbound_pax_total").mean(), 187),
        (pl.col("inbound_pax_transfer").mean(), 62),
        (pl.col("outbound_pax_transfer").mean(), 91),
        ((pl.col("cabin") == "economy").mean(), 0.73),
        ((pl.col("inbound_terminal") == "5").mean(), 0.65),
        ((pl.col("inbound_stand_type") == "pier").mean(), 0.91),
    ],
)
def test_the_default_hub_is_sized_like_heathrow_in_2015(fortnight, measure, published):
    assert fortnight.select(measure).item() == pytest.approx(published, rel=0.12)


def test_another_terminal_a_remote_stand_and_economy_each_take_longer(fortnight):
    own = fortnight.filter(inbound_terminal="5", inbound_body="narrow")
    for rows, slower in (
        (fortnight, pl.col("inbound_terminal") != "5"),
        (own, pl.col("inbound_stand_type") == "remote"),
        (own, pl.col("cabin") == "economy"),
    ):
        assert rows.filter(slower)["connection"].mean() > rows.filter(~slower)["connection"].mean() + 2


def test_parties_stay_together_and_flights_share_their_luck():
    rows = outcomes(Hub(), DAY, 7).drop_nulls("scan_time").with_columns(connection=CONNECTION)
    spread = rows.group_by("party").agg(pl.col("connection").max() - pl.col("connection").min())
    assert 0 < spread["connection"].max() < 1

    alike = ("inbound_flight", "inbound_stand_type", "cabin")
    parties = rows.unique("party", keep="first", maintain_order=True)
    residual = parties.with_columns(pl.col("connection") - pl.col("connection").mean().over(alike))
    pairs = residual.with_columns(
        other=pl.col("connection").shift().over("inbound_flight", "inbound_scheduled")
    )
    assert 0.03 < pairs.drop_nulls("other").select(pl.corr("connection", "other")).item() < 0.5


def test_a_date_is_the_same_day_in_any_span_and_another_seed_is_not():
    hub = Hub(scale=0.1)
    second = history(hub, date(2025, 4, 8))
    assert history(hub, DAY, 2).tail(second.height).equals(second)
    assert not history(Hub(scale=0.1, seed=1), date(2025, 4, 8)).equals(second)


def test_the_designs_differ_in_hours_stands_and_parties():
    def traits(design):
        hub = Hub(design=design)
        rows = outcomes(hub, DAY, 2)
        hour = rows["inbound_scheduled"].dt.convert_time_zone(hub.place.timezone).dt.hour()
        return (
            (hour < 4).mean(),
            (rows["inbound_stand_type"] == "remote").mean(),
            rows.height / rows["party"].n_unique(),
        )

    assert np.all(np.subtract(traits("satellite"), traits("terminals")) > (0.2, 0.2, 0.7))


@pytest.mark.parametrize("design", ["terminals", "satellite"])
@pytest.mark.parametrize("seed", range(8))
def test_even_the_smallest_hub_makes_only_possible_journeys(design, seed):
    rows = outcomes(Hub(design=design, seed=seed, scale=0.01), DAY, 6)
    assert rows.select(minutes("outbound_scheduled", "inbound_scheduled").min()).item() >= 60
    assert rows.select(CONNECTION.min()).item() > 0
    for side in ("inbound", "outbound"):
        assert (rows[f"{side}_pax_transfer"] <= rows[f"{side}_pax_total"]).all()
        assert (rows[f"{side}_pax_total"] <= rows[f"{side}_capacity"]).all()
    assert (rows["scan_time"].is_null() == rows["no_show"] | rows["domestic_inbound"]).all()


def test_ten_times_the_scale_is_ten_times_the_passengers_on_distinct_flights():
    small, large = history(Hub(), DAY), history(Hub(scale=10), DAY)
    assert large.height / small.height == pytest.approx(10, rel=0.1)
    assert (
        large["inbound_flight"].n_unique() == large.select("inbound_flight", "inbound_scheduled").n_unique()
    )


def test_a_real_code_takes_its_own_zone_and_keeps_local_times_when_the_clocks_change():
    hub = Hub("JFK", scale=0.05)
    assert settings(hub).airport().timezone == "America/New_York"
    local = pl.col("inbound_scheduled").dt.convert_time_zone("America/New_York").dt.time()
    times = history(hub, date(2025, 3, 8), 3).group_by("inbound_flight").agg(local.n_unique())
    assert times["inbound_scheduled"].max() == 1


def test_the_exports_join_back_to_the_history_but_for_hand_luggage():
    hub = Hub(design="satellite", scale=0.1)
    flights, bags, scans = exports(hub, DAY, 2)
    joined = scans.join(bags.unique(), on=["outbound_flight", "outbound_date", "seat"])
    key = ["scan_time", "inbound_flight", "outbound_flight", "cabin"]
    assert joined.join(history(hub, DAY, 2), on=key, how="anti").is_empty()
    assert joined.height / scans.height == pytest.approx(0.85, abs=0.03)
    assert set(bags["inbound_flight"]) <= set(flights.filter(direction="arrival")["flight"])


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: Hub("HEATHROW"), "three capital letters"),
        (lambda: Hub(design="star"), "terminals, satellite"),
        (lambda: Hub(scale=float("nan")), "scale"),
        (lambda: Hub(scan_inbound_share=2), "0 to 1"),
        (lambda: history([Hub(), Hub(seed=1)], DAY), "only once"),
        (lambda: history(Hub(), DAY, 0), "at least one day"),
        (lambda: history(Hub(), date(2099, 12, 31), 2), "between"),
    ],
)
def test_bad_requests_name_their_cause(attempt, cause):
    with pytest.raises(UsageError, match=cause):
        attempt()
