"""The service-level options that `lanes` and `reserve` share."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

if TYPE_CHECKING:
    from lanecast.queueing.reserve.study import DayTarget
    from lanecast.queueing.targets import ServiceTarget

Target = TypeVar("Target", "ServiceTarget", "DayTarget")
USUAL_SHARE = 0.95


def target_option(text: str) -> Any:
    return Option(help=text, rich_help_panel="Targets (all that are given must hold)")


TargetWait = Annotated[float | None, target_option("An acceptable wait; 5 if not given.")]
TargetMeanWait = Annotated[float | None, target_option("Highest mean wait.")]
TargetShare = Annotated[float | None, target_option(f"Share who wait no longer; {USUAL_SHARE} if not given.")]


def with_service_level(target: Target, wait_minutes: float | None, share: float | None) -> Target:
    """Add a share within a wait if either half was asked for, or if no other target was."""
    if target != type(target)() and wait_minutes is None and share is None:
        return target
    return replace(
        target,
        wait_minutes=target.wait_minutes if wait_minutes is None else wait_minutes,
        share=USUAL_SHARE if share is None else share,
    )
