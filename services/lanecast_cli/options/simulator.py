"""Options that choose a simulated hub."""

from typing import Annotated

import typer

from lanecast_simulator.designs import DesignName
from lanecast_simulator.sites import LayoutName

Design = Annotated[DesignName, typer.Option(help="Which made-up traffic and feeds.")]
Layout = Annotated[
    LayoutName | None,
    typer.Option(help="An example airport, with gates, local passengers and queues in a row."),
]
Seed = Annotated[int, typer.Option(help="Another seed gives another timetable and other days.")]
