"""Making an outlook and handing it over: as a table, as pictures, and to its topic."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lanecast.outlook.classical import Decomposition
from lanecast.outlook.counts import Counts, Days
from lanecast.outlook.forecast import Method, cautions, forecast
from lanecast.outlook.results import Results
from lanecast.records import topics
from lanecast.records.outlook import OutlookDay
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.publishing import publishing
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.stage import Output
from lanecast_pipeline.outlook.site import Site
from lanecast_pipeline.outlook.sources import Connect
from lanecast_pipeline.remarks import print_notes, report


@dataclass(frozen=True)
class Wanted:
    """False if nothing is."""

    out: Path | None = None
    chart: Path | None = None
    components: Path | None = None
    publish: bool = False

    def __bool__(self) -> bool:
        return self != Wanted()


def deliver(
    history: Counts, days: Days, method: Method, site: Site, wanted: Wanted, connect: Connect, *, name: str
) -> None:
    """`name` says what is counted, in the pictures' titles."""
    levels = [site.checkpoint.settings.quantile] if site.checkpoint else []
    outlook = forecast(history, days, method=method, calendar=site.calendar, more_levels=levels)
    print_notes(cautions(outlook))
    results = Results.of(outlook, site.zone, site.checkpoint, site.daily_lane_hours)
    report("\n".join(results.summary()))
    if wanted.out is not None:
        results.write(wanted.out)
        report(f"Wrote {len(results.hours):,} hours to {wanted.out}.")
    if wanted.chart or wanted.components:
        _draw(results, wanted, name)
    if wanted.publish:
        settings, hub, checkpoint = site.require_settings("Published days")
        cluster = connect(settings.kafka)
        _publish(cluster, list(results.records(hub.code, checkpoint.name)))
        report(f"Published {len(days):,} days to {cluster.topic(topics.OUTLOOK)}.")


def _draw(results: Results, wanted: Wanted, name: str) -> None:
    from lanecast.outlook.pictures import draw_components, draw_outlook  # matplotlib is slow to load

    outlook = results.outlook
    if wanted.chart is not None:
        title = f"{name}: outlook by the {outlook.method} method"
        draw_outlook(outlook, results.hours, results.lanes(), wanted.chart, title=title)
    if wanted.components is not None:
        title = f"{name}: classical components"
        draw_components(Decomposition.fit(outlook.history), wanted.components, title=title)


def _publish(cluster: Cluster, days: Sequence[OutlookDay]) -> None:
    async def send() -> None:
        async with publishing(cluster, topics.OUTLOOK) as publisher:
            for day in days:
                output = Output.of(topics.OUTLOOK, day)
                await publisher.send(output.topic, output.value, key=output.key)

    run_on(cluster, send)
