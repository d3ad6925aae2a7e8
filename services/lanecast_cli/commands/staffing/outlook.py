"""lanecast outlook"""

from functools import partial

from lanecast.errors import UsageError
from lanecast.outlook.backtest import run_backtest
from lanecast.outlook.counts import days_from
from lanecast_cli.options import outlook as flags
from lanecast_cli.options.common import Json
from lanecast_cli.options.kafka import DEFAULT_BOOTSTRAP, Bootstrap, connect
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.printing.outlook import print_backtest
from lanecast_pipeline.outlook.delivery import deliver
from lanecast_pipeline.outlook.site import choose_site
from lanecast_pipeline.remarks import report


def command(
    *,
    first: flags.First,
    last: flags.Last,
    wanted: flags.WantedOptions,
    method: flags.MethodName = "lightgbm",
    country: flags.Country = None,
    since: flags.Since = None,
    backtest: flags.Backtest = False,
    origins: flags.Origins = 4,
    source: flags.SourceOptions,
    lanes: flags.LaneOptions,
    bootstrap: Bootstrap = DEFAULT_BOOTSTRAP,
    as_json: Json = False,
) -> None:
    """Forecast hourly demand for the days and weeks ahead, with lanes and a roster if settings are given.

    Example: lanecast outlook counts.csv --time-column Date --count-column Passengers --from 2024-10-01
        --to 2024-12-31 --timezone America/New_York --out outlook.csv
    """
    if last < first:
        raise UsageError(f"--to is {last}, which is before --from, {first}.")
    if not (wanted or backtest):
        raise UsageError("Give --out, or another of --chart, --components, --publish and --backtest.")
    if as_json and not backtest:
        raise UsageError("--json goes with --backtest.")
    outputs = {"--out": wanted.out, "--chart": wanted.chart, "--components": wanted.components}
    guard_outputs(outputs, source.files(), config=lanes.config)
    site = choose_site(lanes, timezone=source.reading.timezone, country=country)
    if wanted.publish:
        site.require_settings("Days for --publish")

    cluster, days = partial(connect, bootstrap), days_from(first, last)
    history = source.history(site, cluster, since=since, before=first)
    if wanted:
        deliver(
            history,
            days,
            method,
            site,
            wanted,
            cluster,
            name=", ".join(source.columns.counts) or "Passengers",
        )
    if backtest:
        checkpoint = site.scored_checkpoint()
        scores = run_backtest(
            history, site.calendar, checkpoint, horizon_days=len(days), origins=origins, progress=report
        )
        print_backtest(scores, as_json=as_json)
