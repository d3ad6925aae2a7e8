"""lanecast outlook"""

from pathlib import Path
from zoneinfo import ZoneInfo

from lanecast.errors import UsageError
from lanecast.files.columns import TableOptions
from lanecast.outlook.backtest import rolling_spans
from lanecast.outlook.classical import Decomposition
from lanecast.outlook.count_files import Layout, read_counts
from lanecast.outlook.counts import days_from
from lanecast.outlook.forecast import cautions, forecast
from lanecast.outlook.results import Results
from lanecast.outlook.tidying import Tidier
from lanecast.records import topics
from lanecast.settings.file import load_settings
from lanecast_cli.options import outlook as flags
from lanecast_cli.options.common import Airport, Json, OptionalConfig
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.tables import DayFirst, Decimal, Encoding, Timezone
from lanecast_cli.printing.outlook_backtest import run_backtest, usual_checkpoint
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_pipeline.events.stored import events_in_files, read_events_topic, recorded_files
from lanecast_pipeline.outlook.publishing import publish_days
from lanecast_pipeline.outlook.scans import ScanCounter
from lanecast_pipeline.remarks import print_notes, report


def command(
    counts: flags.CountsFile = None,
    *,
    first: flags.First,
    last: flags.Last,
    out: flags.Out = None,
    method: flags.MethodName = "lightgbm",
    country: flags.Country = None,
    since: flags.Since = None,
    chart: flags.Chart = None,
    components: flags.Components = None,
    backtest: flags.Backtest = False,
    origins: flags.Origins = 4,
    time_column: flags.TimeColumn = None,
    count_column: flags.CountColumn = None,
    hour_column: flags.HourColumn = None,
    where: flags.Where = None,
    repeats: flags.RepeatsRule = None,
    absent: flags.AbsentRule = None,
    events: flags.Events = None,
    recording: flags.Recording = None,
    from_topic: flags.FromTopic = False,
    config: OptionalConfig = None,
    airport: Airport = None,
    checkpoint: flags.CheckpointName = None,
    budget_lane_hours: flags.BudgetLaneHours = None,
    budget: flags.Budget = None,
    lane_hour_cost: flags.LaneHourCost = None,
    publish: flags.Publish = False,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
    timezone: Timezone = None,
    day_first: DayFirst = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Forecast hourly demand for the days and weeks ahead, with lanes and a roster if settings are given.

    Example: lanecast outlook counts.csv --time-column Date --count-column Passengers --from 2024-10-01 --to
        2024-12-31 --timezone America/New_York --out outlook.csv
    """
    if last < first:
        raise UsageError(f"--to is {last}, which is before --from, {first}.")
    if [counts is not None, bool(events), bool(recording), from_topic].count(True) != 1:
        raise UsageError("Give one source: a table of counts, or --events, --recording or --from-topic.")
    if not (out or chart or components or publish or backtest):
        raise UsageError("Give --out, or another of --chart, --components, --publish and --backtest.")
    if as_json and not backtest:
        raise UsageError("--json goes with --backtest.")
    if counts is None and any([time_column, count_column, hour_column, where, repeats, absent]):
        raise UsageError("Columns, --where, --repeats and --absent are for a table, not for recorded scans.")
    if counts is not None and count_column is None and (repeats or absent):
        raise UsageError("--repeats and --absent go with --count-column.")
    lines = recorded_files(events, recording)
    inputs = [*lines, *filter(None, (counts, config))]
    flags.check_outputs(out, {"--chart": chart, "--components": components}, inputs)

    settings = hub = site = lane_hours = None
    if config is not None:
        settings = load_settings(config)
        hub = settings.airport(airport)
        site = flags.choose_checkpoint(hub, checkpoint)
        lane_hours = flags.daily_lane_hours(site, budget_lane_hours, budget, lane_hour_cost)
        timezone, country = timezone or hub.timezone, country or hub.country
    elif publish or any(
        one is not None for one in (airport, checkpoint, budget_lane_hours, budget, lane_hour_cost)
    ):
        raise UsageError("Lanes, rosters and --publish need a checkpoint's settings. Give --config.")
    calendar, zone = flags.choose_calendar(country, timezone), ZoneInfo(timezone or "UTC")

    tidier = Tidier(zone)
    try:
        if counts is not None:
            if time_column is None:
                raise UsageError("Name the table's column of times with --time-column.")
            layout = Layout(
                time_column=time_column,
                count_column=count_column,
                hour_column=hour_column,
                where=flags.parse_where(where or []),
                airport=hub.code if hub else None,
                repeats=repeats,
                absent=absent,
            )
            reading = TableOptions(timezone=timezone, day_first=day_first, decimal=decimal, encoding=encoding)
            history = read_counts(counts, layout, reading, tidier, before=first)
        elif settings is None or hub is None or site is None:
            raise UsageError("Recorded scans need the hub's settings. Give --config.")
        else:
            counter = ScanCounter(hub, site.name, tidier, before=first)
            if from_topic:
                read_events_topic(connect(bootstrap, settings.kafka), hub.code, counter.apply, since=None)
            for event in (
                recorded_events(lines, settings, hub, doing="Reading", timezone=timezone)
                if recording
                else events_in_files(lines, hub.code)
            ):
                counter.apply(event)
            history = counter.counts()
    finally:
        # The notes often explain why too little was left.
        print_notes(tidier.notes)
    if since is not None:
        history = history.between(since.toordinal(), first.toordinal())

    days = days_from(first, last)
    if out or chart or components or publish:
        levels = [site.settings.quantile] if site else []
        outlook = forecast(history, days, method=method, calendar=calendar, more_levels=levels)
        print_notes(cautions(outlook))
        results = Results.of(outlook, zone, site, lane_hours)
        report("\n".join(results.summary()))
        if out is not None:
            results.write(out)
            report(f"Wrote {len(results.hours):,} hours to {out}.")
        if chart or components:
            _draw(results, chart, components, name=count_column or "Passengers")
        if publish and settings and hub and site:
            cluster = connect(bootstrap, settings.kafka)
            publish_days(cluster, list(results.records(hub.code, site.name)))
            report(f"Published {len(days):,} days to {cluster.topic(topics.OUTLOOK)}.")
    if backtest:
        spans = rolling_spans(history, horizon_days=len(days), origins=origins)
        run_backtest(history, spans, calendar, site or usual_checkpoint(zone), as_json=as_json)


def _draw(results: Results, chart: Path | None, components: Path | None, *, name: str) -> None:
    from lanecast.outlook.pictures import draw_components, draw_outlook  # matplotlib is slow to load

    outlook = results.outlook
    if chart is not None:
        title = f"{name}: outlook by the {outlook.method} method"
        draw_outlook(outlook, results.hours, results.lanes(), chart, title=title)
    if components is not None:
        draw_components(Decomposition.fit(outlook.history), components, title=f"{name}: classical components")
