"""What an upgrade must not change, taken from an installation's output."""

from collections import Counter, defaultdict


def outcome(records):
    """`records` gives a topic's records by its name. A repeat of a record counts once."""
    once = {
        topic: list({record["id"]: record for record in records(topic)}.values())
        for topic in ("events", "passengers", "flow", "lanes")
    }
    ticks = defaultdict(list)
    for topic in ("flow", "lanes"):
        for record in once[topic]:
            ticks[f"{topic} {record['airport']} {record['checkpoint']}"].append(record["as_of"])
    return {
        "ticks": dict(ticks),
        "people_ahead": {
            f"{one['airport']} {one['checkpoint']} {one['as_of']}": sum(w["mean"] for w in one["windows"])
            for one in once["flow"]
        },
        "scans": Counter(event["airport"] for event in once["events"] if event["kind"] == "scan"),
        "last_status": {
            f"{one['airport']} {one['passenger_id']}": one["status"] for one in once["passengers"]
        },
        "last_model": {record["airport"]: record["model"] for record in once["lanes"]},
    }
