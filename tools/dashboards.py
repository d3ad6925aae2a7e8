"""The Grafana dashboards. Queries take the `max` of a gauge, as every monitor exports the same one."""

from typing import Final

from lanecast_monitor.metrics import MINUTES_AHEAD
from tools.grafana import (
    banded,
    choice,
    dashboard,
    figure,
    fixed_choice,
    flagged,
    graph,
    stacked,
    table,
    verdict,
)

_AIRPORT: Final = 'airport="$airport"'
_CHECKPOINT: Final = f'{_AIRPORT}, checkpoint="$checkpoint"'
_AHEAD: Final = f'{_CHECKPOINT}, minutes_ahead="$ahead"'
_NOW: Final = f'{_CHECKPOINT}, minutes_ahead="0"'
_SERVICE: Final = "{{service}}"


def _max(metric: str, labels: str, by: str = "") -> str:
    return f"max{f' by ({by}) ' if by else ''}(lanecast_{metric}{{{labels}}})"


def _quantiles(labels: str) -> dict[str, str]:
    levels = {"95%": "0.95", "Median": "0.5", "5%": "0.05"}
    return {legend: _max("flow_passengers", f'{labels}, level="{level}"') for legend, level in levels.items()}


def _score(total: str, over: str = "forecasts", labels: str = "") -> dict[str, str]:
    above, below = (
        f"sum by (lead) (increase(lanecast_scored_{name}_total{{{_CHECKPOINT}{more}}}[6h]))"
        for name, more in ((total, labels), (over, ""))
    )
    return {"{{lead}}": f"{above} / {below}"}


def _rate(metric: str, by: str = "service") -> str:
    return f"sum by ({by}) (rate({metric}[$__rate_interval]))"


def _latency(level: float) -> str:
    return f"histogram_quantile({level}, {_rate('lanecast_latency_seconds_bucket', 'service, le')})"


def _each(metric: str, labels: str = 'minutes_ahead="$ahead"') -> str:
    return _max(metric, f"{_AIRPORT}, {labels}" if labels else _AIRPORT, "checkpoint")


def _band_held_at_each() -> str:
    above, below = (
        f'sum by (checkpoint) (increase(lanecast_scored_{name}_total{{{_AIRPORT}, lead="15-90"{more}}}[6h]))'
        for name, more in (("within_band", ', band="90"'), ("forecasts", ""))
    )
    return f"100 * {above} / ({below} > 0)"


_SILENT, _DEAD = (_each("count_feed_state", f'state="{state}"') for state in ("silent", "dead"))
# Twelve lines in one graph cannot be read, so the overview is a table.
_OVERVIEW: Final = (
    flagged(
        table(
            "Checkpoints",
            "Passengers are for one window. Those reaching differ from demand behind another queue.",
            "checkpoint",
            {
                "Forecast": f"min by (checkpoint) (lanecast_forecast_stale{{{_AIRPORT}}})",
                "Counter": f"{_SILENT} + 2 * {_DEAD}",
                "Waits": _each("plan_long_waits", 'minutes_ahead=~"0|15|30|45|60"'),
                "Lanes now": _each("lanes_planned", 'minutes_ahead="0"'),
                "Open": _each("checkpoint_open_lanes", ""),
                "Queue": _each("checkpoint_queue_passengers", ""),
                "Lanes ahead": _each("lanes_planned"),
                "Demand ahead": _each("flow_mean_passengers"),
                "Reaching ahead": _each("flow_reaching_passengers"),
                "% in 90% band": _band_held_at_each(),
            },
            link="/d/lanecast-operations?var-datasource=${datasource}&var-airport=${airport}"
            "&var-ahead=${ahead}&var-checkpoint=${__value.raw}",
        ),
        {"Forecast": {1: "STALE"}, "Counter": {1: "Silent", 2: "Dead"}, "Waits": {1: "Long"}},
    ),
    stacked(
        graph(
            "Passengers a window at all checkpoints, $ahead min ahead",
            "By journey. Someone who passes two checkpoints counts at both.",
            {
                "{{journey}}": "sum by (journey) ("
                + _max(
                    "flow_journey_passengers", f'{_AIRPORT}, minutes_ahead="$ahead"', "checkpoint, journey"
                )
                + ")"
            },
        )
    ),
    graph(
        "Lanes at all checkpoints",
        "A checkpoint that is stale, or reports no open lanes, adds nothing.",
        {
            "Planned": "sum(" + _each("lanes_planned", 'minutes_ahead="0"') + ")",
            "Open": f"sum({_each('checkpoint_open_lanes', '')})",
        },
    ),
)

_OPERATIONS: Final = (
    verdict(
        figure(
            "Forecast",
            "Do not staff by a stale forecast.",
            {"Stale": f"min(lanecast_forecast_stale{{{_CHECKPOINT}}})"},
        ),
        good=(0, "Current"),
        bad=(1, "STALE"),
    ),
    figure("Lanes planned now", "For the current window.", {"Lanes": _max("lanes_planned", _NOW)}),
    figure("Lanes in $ahead min", "As planned now.", {"Lanes": _max("lanes_planned", _AHEAD)}),
    figure(
        "Queue", "As the checkpoint reports.", {"People": _max("checkpoint_queue_passengers", _CHECKPOINT)}
    ),
    figure(
        "People likely to miss", "At the whole airport.", {"People": _max("passengers_at_risk", _AIRPORT)}
    ),
    figure(
        "Transfers listed by PTMs",
        "The other transfer passengers are estimated.",
        {"Share": _max("ptm_coverage_ratio", _AIRPORT)},
        unit="percentunit",
    ),
    banded(
        graph(
            "Passengers a window, $ahead min ahead", "Drawn when forecast, not when due.", _quantiles(_AHEAD)
        ),
        "5%",
        "95%",
    ),
    graph(
        "Lanes, $ahead min ahead",
        "The plan carries backlog between windows. M/M/c sizes each window alone.",
        {
            "Planned": _max("lanes_planned", _AHEAD),
            "M/M/c": _max("lanes_needed", _AHEAD),
            "Denied by limits": _max("lanes_shortfall", _AHEAD),
        },
    ),
    stacked(
        graph(
            "Journeys, $ahead min ahead",
            "Mean passengers a window.",
            {"{{journey}}": _max("flow_journey_passengers", _AHEAD, "journey")},
        )
    ),
    graph(
        "Demand and those reaching, $ahead min ahead",
        "Mean passengers a window. They differ while the queue before this one grows or drains.",
        {
            "Demand": _max("flow_mean_passengers", _AHEAD),
            "Reaching": _max("flow_reaching_passengers", _AHEAD),
        },
    ),
    banded(
        graph(
            "Passengers in the current window",
            "Counts are those of the window before, so they trail by one.",
            _quantiles(_NOW) | {"Counted, last window": _max("flow_observed_passengers", _CHECKPOINT)},
        ),
        "5%",
        "95%",
    ),
    graph(
        "Lanes planned and open",
        "Open lanes are as the checkpoint reports.",
        {"Planned": _max("lanes_planned", _NOW), "Open": _max("checkpoint_open_lanes", _CHECKPOINT)},
    ),
    graph(
        "Service with the plan, $ahead min ahead",
        "The plan lets single windows fall a little below the target.",
        {
            "Within target": _max("plan_within_target_ratio", _AHEAD),
            "Chance of a miss": _max("plan_miss_probability", _AHEAD),
        },
        unit="percentunit",
    ),
    graph(
        "Long waits with the plan",
        "1 where the plan misses the target by far, for many passengers.",
        {
            "Now": _max("plan_long_waits", _NOW),
            "Within the hour": _max("plan_long_waits", f'{_CHECKPOINT}, minutes_ahead=~"0|15|30|45|60"'),
        },
    ),
    graph(
        "Expected late passengers",
        "On the flights at risk, if each were held.",
        {"Held {{hold_minutes}} min": _max("expected_late_passengers", _AIRPORT, "hold_minutes")},
        width=8,
    ),
    graph(
        "Silence of each feed",
        "A feed that was never heard has no line.",
        {"{{feed}}": f"{_max('feed_age_seconds', _AIRPORT, 'feed')} < +Inf"},
        unit="s",
        width=8,
    ),
    graph(
        "Passengers left out",
        "Listed on arrivals with no known time.",
        {"People": _max("unplaced_passengers", _AIRPORT)},
        width=8,
    ),
    graph("Pinball loss, 6 h", "In passengers, by minutes ahead.", _score("pinball_loss"), width=8),
    graph(
        "Outcomes in the 90% band, 6 h",
        "By minutes ahead. It should be near 90%.",
        _score("within_band", labels=', band="90"'),
        unit="percentunit",
        width=8,
    ),
    graph(
        "Counted over forecast, 6 h",
        "By minutes ahead. Above 100%, more came than were forecast.",
        _score("observed_passengers", "forecast_passengers"),
        unit="percentunit",
        width=8,
    ),
    verdict(
        figure(
            "Feeds",
            "Whether each was ever heard. One that is optional shows only once it has been.",
            {
                "{{feed}}": f"{_max('feed_seen', _AIRPORT, 'feed')} == 1 "
                f"or 0 * ({_max('feed_expected', _AIRPORT, 'feed')} == 1)"
            },
            width=18,
        ),
        good=(1, "Heard"),
        bad=(0, "Never heard"),
    ),
    verdict(
        figure(
            "Counter",
            "A silent or dead counter does not correct the forecast.",
            {"Fault": _max("count_feed_state", f'{_CHECKPOINT}, state=~"silent|dead"')},
            width=6,
        ),
        good=(0, "No fault"),
        bad=(1, "SILENT OR DEAD"),
    ),
)

_HEALTH: Final = (
    *(
        verdict(
            figure(
                service.capitalize(),
                "Whether every process that answers is ready.",
                {service: f'min(lanecast_ready{{service="{service}"}}) or vector(0)'},
                width=6,
            ),
            good=(1, "Ready"),
            bad=(0, "NOT READY"),
        )
        for service in ("ingest", "predictor", "sizing", "monitor")
    ),
    graph(
        "Lag",
        "Input records not yet applied.",
        {_SERVICE: "sum by (service) (lanecast_consumer_lag_records)"},
    ),
    graph(
        "Latency",
        "From an input's being written to its outputs' being acknowledged.",
        {f"{_SERVICE} p99": _latency(0.99), f"{_SERVICE} median": _latency(0.5)},
        unit="s",
    ),
    graph("Records read", "A second.", {_SERVICE: _rate("lanecast_records_consumed_total")}, width=8),
    graph(
        "Records published",
        "A second.",
        {"{{topic}}": _rate("lanecast_records_published_total", "topic")},
        width=8,
    ),
    graph(
        "Age of the forecast",
        "Of each airport's oldest. A checkpoint with no forecast yet is left out.",
        {"{{airport}}": "max by (airport) (lanecast_forecast_age_seconds < +Inf)"},
        unit="s",
        width=8,
    ),
    graph(
        "Dead letters",
        "Since each process started. No data means that none was refused.",
        {"{{service}} {{reason}}": "sum by (service, reason) (lanecast_dead_letters_total)"},
    ),
    graph(
        "Skipped, ignored or unmatched",
        "Things that left no record, since each process started.",
        {"{{service}} {{what}} {{why}}": "sum by (service, what, why) (lanecast_stage_counts_total)"},
    ),
    graph(
        "Memory",
        "Of the largest process.",
        {_SERVICE: 'max by (service) (process_resident_memory_bytes{job="lanecast"})'},
        unit="bytes",
        width=8,
    ),
    graph("CPU", "In cores.", {_SERVICE: _rate('process_cpu_seconds_total{job="lanecast"}')}, width=8),
    graph(
        "Saved state",
        "Compressed.",
        {_SERVICE: "sum by (service) (lanecast_state_bytes)"},
        unit="bytes",
        width=8,
    ),
    graph(
        "Partitions held",
        "A dip means that some airports had no worker.",
        {_SERVICE: 'sum by (service) (lanecast_assigned_partitions{service!="monitor"})'},
    ),
    graph(
        "Time to restore",
        "At the last start or rebalance.",
        {_SERVICE: 'max by (service) (lanecast_restore_seconds{service!="monitor"})'},
        unit="s",
    ),
)

_CHOOSE_AIRPORT: Final = choice("airport", "Airport", "lanecast_forecast_stale")
_CHOOSE_AHEAD: Final = fixed_choice(
    "ahead", "Minutes ahead", [str(minutes) for minutes in MINUTES_AHEAD], "30"
)

DASHBOARDS: Final = {
    "airport-overview": dashboard(
        "lanecast-overview", "Lanecast: airport overview", [_CHOOSE_AIRPORT, _CHOOSE_AHEAD], _OVERVIEW
    ),
    "airport-operations": dashboard(
        "lanecast-operations",
        "Lanecast: airport operations",
        [
            _CHOOSE_AIRPORT,
            choice("checkpoint", "Checkpoint", f"lanecast_forecast_stale{{{_AIRPORT}}}"),
            _CHOOSE_AHEAD,
        ],
        _OPERATIONS,
    ),
    "service-health": dashboard("lanecast-health", "Lanecast: service health", [], _HEALTH),
}
