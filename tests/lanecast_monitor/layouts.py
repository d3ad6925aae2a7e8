"""An airport of three terminals with four checkpoints each, and a tick's records for it."""

from tests.support.monitored import flow, lanes

DEPARTING = {"takes": [{"journey": "departing"}]}
_SHARES = {
    "security": {"transfer": 0.25, "departing": 0.75},
    "border": {"transfer": 0.4, "arriving": 0.6},
    "egates": {"transfer": 0.4, "arriving": 0.6},
    "fast_track": {"transfer": 0.25, "departing": 0.75},
}
# Security is listed before the border that it comes after.
TWELVE = {
    f"t{n}_{kind}": settings
    for n in "123"
    for kind, settings in {
        "security": {
            "takes": [{"journey": ["transfer", "departing"], "departure_terminal": n}],
            "after": f"t{n}_border",
        },
        "border": {"takes": [{"journey": ["transfer", "arriving"], "arrival_terminal": n}]},
        "egates": {"takes": [{"share": 0.4}], "instead_of": f"t{n}_border"},
        "fast_track": {"takes": [{"cabin": "premium"}], "instead_of": f"t{n}_security"},
    }.items()
}


def tick(minute, *, length=15, names=TWELVE, **fields):
    """400 people an hour at each checkpoint. The borders let 320 of them reach security."""
    windows, people = 240 // length, 400 * length / 60
    for name in names:
        kind = name.split("_", 1)[1]
        yield flow(
            minute, (people,) * windows, length=length, checkpoint=name, journeys=_SHARES[kind], **fields
        )
        reaching = people * (0.8 if kind == "security" else 1)
        yield lanes(minute, (7,) * windows, length=length, checkpoint=name, reaching=reaching)
