"""lanecast dead-letters"""

import sys
from base64 import b64decode
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lanecast.aviation.clock import iso
from lanecast.errors import InputError, UsageError
from lanecast.recordings.masking import mask_names
from lanecast.records import topics
from lanecast.records.dead_letters import DeadLetter
from lanecast.records.raw import decode_message
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.running import run_on
from lanecast.runtime.kafka.on_call.letters import Choice, original_of, read_letters, redrive, redriven_ids
from lanecast_cli.options.common import Json, parse_time
from lanecast_cli.options.kafka import Connected
from lanecast_cli.options.outputs import guard_outputs
from lanecast_cli.printing.plain import print_json

app = typer.Typer(help="List, show and redrive refused messages.", no_args_is_help=True)

Reason = Annotated[str | None, typer.Option(metavar="CODE", help="Only those with this reason code.")]
Since = Annotated[
    datetime | None, typer.Option(parser=parse_time, metavar="TIME", help="Only those refused since then.")
]


@app.command("list")
def list_letters(
    reason: Reason = None,
    since: Since = None,
    limit: Annotated[int, typer.Option(min=1, help="Show this many of the latest.")] = 50,
    as_json: Json = False,
    *,
    kafka: Connected,
) -> None:
    """List the refused messages with their reasons. No message text is shown.

    Example: lanecast dead-letters list --since 2025-06-02T06:00:00Z
    """
    cluster = kafka.cluster
    letters = _chosen(cluster, Choice((), reason, since))
    shown = letters[-limit:]
    redriven = run_on(cluster, lambda: redriven_ids(cluster, shown))
    if as_json:
        facts = (one.model_dump(mode="json", exclude={"original_base64"}) for one in shown)
        print_json([one | {"redriven": one["id"] in redriven} for one in facts])
        return
    for one in shown:
        mark = " (redriven)" if one.id in redriven else ""
        print(f"{one.id}  {iso(one.received_at)}  {one.reason_code}{mark}: {one.reason}")
    codes = Counter(one.reason_code for one in letters).most_common()
    counts = f" ({', '.join(f'{code} {count:,}' for code, count in codes)})" if codes else ""
    print(f"Shown: {len(shown):,} of {len(letters):,} dead letters{counts}.", file=sys.stderr)


@app.command()
def show(
    letter_id: Annotated[str, typer.Argument(metavar="ID", help="As `list` gives it.")],
    names: Annotated[bool, typer.Option("--names", help="Do not mask names and booking references.")] = False,
    save: Annotated[
        Path | None, typer.Option(help="Write the message's own bytes, names and all, to a new file.")
    ] = None,
    *,
    kafka: Connected,
) -> None:
    """Show one refused message, with line numbers. Names are masked unless asked for.

    Example: lanecast dead-letters show ID --save message.txt
    """
    guard_outputs({"--save": save}, config=kafka.config)
    cluster = kafka.cluster
    (letter,) = _chosen(cluster, Choice([letter_id]))
    body = b64decode(letter.original_base64)
    if names or save:
        body = run_on(cluster, lambda: original_of(cluster, letter))
    source = letter.source
    print(f"{letter.reason_code}: {letter.reason}")
    print(f"Received {iso(letter.received_at)}, at {source.topic} offset {source.offset}.\n")
    for number, line in enumerate(
        (decode_message(body) if names else mask_names(body)).splitlines(), start=1
    ):
        # A message's control bytes must not reach the terminal.
        print(f"{number:4}  " + "".join(one if one.isprintable() else "\ufffd" for one in line))
    if save is not None:
        save.touch(mode=0o600, exist_ok=False)
        save.write_bytes(body)
        print(f"Wrote {save}. It can hold names, so delete it when you are done.", file=sys.stderr)


@app.command("redrive")
def redrive_letters(
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="As `list` gives them.")] = None,
    reason: Reason = None,
    since: Since = None,
    everything: Annotated[bool, typer.Option("--all", help="Every message that ingest refused.")] = False,
    file: Annotated[Path | None, typer.Option(help="Send this corrected message in place of one ID.")] = None,
    as_new: Annotated[bool, typer.Option("--as-new", help="Treat them as received now.")] = False,
    again: Annotated[bool, typer.Option("--again", help="Also send those redriven before.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be sent.")] = False,
    *,
    kafka: Connected,
) -> None:
    """Write refused messages to the raw topic again, once their cause is mended.

    Example: lanecast dead-letters redrive --reason over_limit --dry-run
    """
    if not (ids or reason or since or everything):
        raise UsageError("Say which to redrive: give IDs, --reason, --since or --all.")
    if file is not None and len(ids or ()) != 1:
        raise UsageError("--file replaces one message, so give exactly one ID.")
    cluster = kafka.cluster
    letters = _chosen(cluster, Choice(ids or (), reason, since))
    corrected = None if file is None else file.read_bytes()
    result = run_on(
        cluster,
        lambda: redrive(cluster, letters, corrected=corrected, as_new=as_new, again=again, dry_run=dry_run),
    )
    print(f"{'Would send' if dry_run else 'Sent'} {result.sent:,} to {cluster.topic(topics.RAW)}.")
    if result.sent_before:
        print(f"Left out {result.sent_before:,} redriven before. --again sends them too.")
    if result.not_from_raw:
        print(f"Left out {result.not_from_raw:,} that a later service refused. Resend those at source.")
    if result.left_out:
        raise InputError("\n".join([f"{len(result.left_out):,} cannot be sent.", *result.left_out]))


def _chosen(cluster: Cluster, choice: Choice) -> list[DeadLetter]:
    letters, foreign = run_on(cluster, lambda: read_letters(cluster))
    if foreign:
        print(f"warning: {foreign:,} records in the topic are not dead letters.", file=sys.stderr)
    return choice.among(letters)
