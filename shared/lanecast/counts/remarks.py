"""One wording for what was done to some rows."""

import polars as pl


def note(notes: list[str], rows: pl.DataFrame, what: str) -> None:
    """Say how many `rows` there are and the `time` of the first, if there are any."""
    if rows.height:
        notes.append(f"{what}: {rows.height:,} (first at {rows['time'].min()!s:.16})")
