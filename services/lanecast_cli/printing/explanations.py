"""What `lanecast explain` prints."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lanecast.aviation.clock import iso
from lanecast.connection.predictors import Encoding
from lanecast.connection.training.stability import CUT_TOLERANCE, Stability
from lanecast.connection.tree import SegmentTree
from lanecast.local_passengers.summary import summarise
from lanecast.model.model import Model
from lanecast.model.segments import Segment, account_for, conditions, key_factors, segments, ways
from lanecast.numerics.quantiles import QUANTILE_KEYS, QUANTILE_LEVELS
from lanecast.records.forecasts import PassengerForecast
from lanecast.records.journeys import Journey
from lanecast.settings import AirportSettings
from lanecast_cli.printing.curves import curves_document, draw_curves, print_curves
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline.remarks import report

_MOST_BLENDED_SHOWN = 5


def show_model(model: Model, *, depth: int, curves: bool, picture: Path | None, as_json: bool) -> None:
    """A model that has seen counts and no history is shown by its curves, as is any model with `curves`."""
    curves = curves or (model.local is not None and model.training is None)
    summary = summarise(model.local) if curves or model.local else None
    title = f"When local passengers come, {f'under {model.id}' if model.local else 'by default'}"
    if as_json or not curves:
        show_tree(
            model.tree.cut(depth),
            model.encoding,
            f"The first {depth} levels of {model.id}",
            picture=None if curves else picture,
            as_json=as_json,
            more={"local": curves_document(summary)} if summary else {},
        )
    if summary and not as_json:
        print_curves(summary, title if curves else f"\n{title}")
    if summary and picture and curves:
        draw_curves(summary, title, picture)
    elif summary and picture:
        report("That is the tree. Add --curves to draw the curves of local passengers.")


def show_tree(
    tree: SegmentTree,
    encoding: Encoding,
    title: str,
    stability: Stability | None = None,
    *,
    picture: Path | None,
    as_json: bool,
    more: Mapping[str, Any] = {},
) -> None:
    leaves, factors = segments(tree, encoding), key_factors(tree, encoding)
    splits = [] if stability is None else _splits(stability, encoding)
    if as_json:
        document: dict[str, Any] = {"segments": [asdict(one) for one in leaves], "key_factors": factors}
        if stability is not None:
            document |= {
                "stable_levels": stability.stable_levels,
                "refits": stability.refits,
                "splits": splits,
            }
        print_json(document | dict(more))
    else:
        if stability is not None:
            _print_stability(stability, splits)
        _print_segments(leaves, f"{title}: {len(leaves)} segments, in minutes from on-chocks to the desk")
        print()
        print_table(
            ("Key factor", "Share of explained variance"),
            [(name, percent(share)) for name, share in factors.items()],
        )
    if picture is not None:
        from lanecast.model.picture import draw_tree

        draw_tree(tree, encoding, picture, title=title)
        report(f"Wrote the picture to {picture}.")


def _splits(stability: Stability, encoding: Encoding) -> list[dict[str, Any]]:
    to_node = ways(stability.whole)
    return [
        {"condition": conditions(to_node[split.node + 1][-1:], encoding)[0], **asdict(split)}
        for split in stability.splits
    ]


def _print_stability(stability: Stability, splits: Sequence[dict[str, Any]]) -> None:
    print_table(
        ("Split", "Level", "Refits that agree", "Cut point varies by", "Stable"),
        [
            (
                "  " * (one["level"] - 1) + one["condition"],
                one["level"],
                percent(one["agreement"]),
                percent(one["cut_variation"]),
                one["stable"],
            )
            for one in splits
        ],
        title=f"{stability.refits} refits, over folds of whole days and leaf sizes",
    )
    print(
        f"A split is stable if all refits make it, and those above it, "
        f"with cut points within {CUT_TOLERANCE:.0%}.\n"
        f"Levels that hold in every branch: {stability.stable_levels}.\n"
    )


def _print_segments(leaves: Sequence[Segment], title: str) -> None:
    rows = [
        (
            "; ".join(one.conditions) or "all passengers",
            percent(one.share),
            f"{one.distribution.mean_minutes:.1f}",
            f"{one.distribution.sd_minutes:.1f}",
            one.distribution.family,
        )
        for one in leaves
    ]
    print_table(("Segment", "Share", "Mean", "SD", "Family"), rows, title=title)


def show_passenger(
    journey: Journey,
    model: Model,
    hub: AirportSettings,
    published: PassengerForecast | None = None,
    *,
    as_json: bool,
) -> None:
    account = account_for(journey, model, hub)
    (served,) = model.connection_times([journey], hub)
    minutes = dict(zip(QUANTILE_KEYS, served.quantile(QUANTILE_LEVELS).round(1).tolist(), strict=True))
    boosted = model.scorer(hub) is not model.tree
    if as_json:
        record = None if published is None else published.model_dump(mode="json")
        print_json(
            {
                "model": model.id,
                **asdict(account),
                "boosted": boosted,
                "minutes": minutes,
                "published": record,
            }
        )
        return
    onward = journey.outbound.flight if journey.outbound and journey.outbound.flight else "an unknown flight"
    print(f"{journey.inbound.flight} to {onward}, on chocks at {iso(journey.chocks)}, under {model.id}\n")
    rows, before = (
        [("all passengers", f"{account.overall_mean_minutes:.1f}", "")],
        account.overall_mean_minutes,
    )
    for step in account.steps:
        words = step.condition + ("" if step.value is None else f" (is {step.value:g})")
        rows.append((words, f"{step.mean_minutes:.1f}", f"{step.mean_minutes - before:+.1f}"))
        before = step.mean_minutes
    print_table(("Step", "Mean minutes", "Change"), rows)
    if len(account.segments) > 1:
        print(f"\nUnknown: {', '.join(account.unknown)}. So {len(account.segments)} segments are blended.")
        _print_segments(account.segments[:_MOST_BLENDED_SHOWN], "The likeliest")
    if boosted:
        print("\nThose are the tree's reasons. What follows is from the boosted challenger, which serves.")
    shape = "the shape learnt at this hub" if served.shape else served.family
    print(f"\nConnection time: {shape}, mean {served.mean_minutes:.1f} minutes, SD {served.sd_minutes:.1f}.")
    print_table(("Quantile", *minutes), [("Minutes", *(f"{value:.1f}" for value in minutes.values()))])
    if published is not None:
        times = ", ".join(f"{key}: {iso(time)}" for key, time in published.quantiles.items())
        print(
            f"\nPublished at {iso(published.as_of)}, after allowing for the landing time and for scans:\n"
            f"{times}\nChance of missing the connection: {percent(published.miss_probability) or 'unknown'}."
        )
