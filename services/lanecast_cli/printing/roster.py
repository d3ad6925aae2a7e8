"""The answer of `lanecast roster`, for people."""

from typing import Any, Final

from lanecast_cli.printing.plain import Cell, percent, print_table

_OVERLOAD_ADVICE: Final = {
    "fitted": "The fitted curves know nothing of capacity. --cost mmc does.",
    "mmc": "Each has its maximum open, which --max-booths can raise.",
}


def print_roster(answer: dict[str, Any]) -> None:
    if answer["records"] is not None:
        _show_records(answer["records"])
    header = ["Hour", "Booths", "Most", "Cost", "a1", "a2", "R2", "Centred", "Records", "Arrivals", "Busy"]
    print_table(header, map(_row, answer["hours"]))
    allowed = "" if answer["budget_booth_hours"] is None else f" of {answer['budget_booth_hours']} allowed"
    mean = "unbounded" if answer["mean_cost"] is None else f"{answer['mean_cost']:.4f}"
    print(f"\nMean cost an hour ({answer['cost']}): {mean}")
    print(f"Booth-hours: {answer['booth_hours']}{allowed}, which cost {answer['spend']:,.2f}")
    unfitted = [hour["hour"] for hour in answer["hours"] if hour["records"] and not hour["curve"]]
    if unfitted and answer["cost"] == "fitted":
        print(f"Hours that no curve fits keep their usual booths: {', '.join(map(str, unfitted))}.")
    if overloaded := [hour["hour"] for hour in answer["hours"] if hour["overloaded"]]:
        print(
            f"Overloaded hours, when more come than the booths can clear: {', '.join(map(str, overloaded))}."
        )
        print(_OVERLOAD_ADVICE[answer["cost"]])


def _show_records(records: dict[str, Any]) -> None:
    terminals = records["terminals"]
    if len(terminals) > 1:
        print(f"{len(terminals)} terminals are pooled, so the roster is for an average one; see --terminal.")
    if terminals:
        print("; ".join(terminals))
    rows = [
        ("Terminal-hours read", records["hours"]),
        ("With a booth open and a wait over 60 minutes", records["congested_hours"]),
        ("  their mean arrivals", records["arrivals_per_hour"]),
        ("  their mean people cleared by a booth", records["service_per_hour"]),
        ("Mean R-squared, uncentred (R2)", records["r_squared_uncentred"]),
        ("Mean R-squared, centred", records["r_squared_centred"]),
    ]
    print_table(None, rows)
    print()


def _row(hour: dict[str, Any]) -> list[Cell]:
    curve, arrivals = hour["curve"] or {}, hour["arrivals_per_hour"]
    return [
        f"{hour['hour']:02}:00",
        *(hour["booths"], hour["max_booths"], hour["cost"]),
        *(curve.get(name) for name in ("a1", "a2", "r_squared_uncentred", "r_squared_centred")),
        f"{hour['records']} {hour['basis']}" if hour["records"] else hour["basis"],
        None if arrivals is None else round(arrivals),
        percent(hour["utilisation"]),
    ]
