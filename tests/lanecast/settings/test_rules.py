"""A layout that cannot be meant is refused, with the key at fault and the nearest right word."""

import pytest

from lanecast.errors import UsageError
from lanecast.settings import AirportSettings
from lanecast.settings.file import load_settings

START = """
[airports.ZRH.checkpoints.entry]
takes = [{ journey = "arriving", from = "non-schengen" }]
[airports.ZRH.checkpoints.other]
"""


def load(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    return load_settings(tmp_path / "s.toml").airport()


@pytest.mark.parametrize(
    ("line", "key", "said"),
    [
        ('takes = [{ from = "shengen" }]', "takes.0.from", "did you mean schengen?"),
        ('takes = [{}, { to = ["DE", "UK"] }]', "takes.1.to", "did you mean GB?"),
        ('takes = [{ to = "Ireland" }]', "takes.0.to", "did you mean IE?"),
        ('takes = [{ to = "EGLL" }]', "takes.0.to", "did you mean LHR?"),
        ('takes = [{ not_to = "QQQ" }]', "takes.0.not_to", "not a zone, a country or an airport"),
        ('takes = [{ journey = "departure" }]', "takes.0.journey", "did you mean departing?"),
        ('takes = [{ cabin = "business" }]', "takes.0.cabin", "did you mean premium?"),
        ('takes = [{ form = "DE" }]', "takes.0.form", "did you mean from?"),
        ('takes = [{ gate = "B1" }]', "takes.0.gate", "departure_gate"),
        ('takes = [{ journey = "departing", from = "DE" }]', "takes.0.from", "did you mean to?"),
        ('takes = [{ journey = "arriving", departure_gate = "B*" }]', "takes.0.departure_gate", "never fit"),
        ('takes = [{ from = "DE", not_from = "schengen" }]', "takes.0.not_from", "never fit"),
        ("takes = [{ from = [] }]", "takes.0.from", "fits nobody"),
        ('takes = [{ from = "DE, FR" }]', "takes.0.from", "as a list"),
        ('takes = [{ departure_gate = "B1-B9" }]', "takes.0.departure_gate", "range"),
        ('takes = [{ airline = "Swiss" }]', "takes.0.airline", "airline's code"),
        ("takes = [{ share = 50 }]", "takes.0.share", "less than or equal to 1"),
        ("takes = []", "takes", "list of rules"),
        ('takes = [{}]\npassengers = "all"', "passengers", "keep one"),
        ('instead_of = "entry"', "instead_of", "add `takes`"),
        ('instead_of = "entry"\ntakes = [{ journey = "departing" }]', "takes.0", "only arriving"),
        ('instead_of = "entyr"\ntakes = [{}]', "instead_of", "did you mean entry?"),
        ('instead_of = "other"\ntakes = [{}]', "instead_of", "loop"),
        ('instead_of = "entry"\nafter = "entry"\ntakes = [{}]', "after", "nobody passes both"),
        ('after = "Entry"', "after", "did you mean entry?"),
        ('after = "other"', "after", "loop: other after other"),
        ("walk_minutes = 3", "walk_minutes", "set `after`"),
    ],
)
def test_a_fault_names_its_key(tmp_path, line, key, said):
    with pytest.raises(UsageError) as error:
        load(tmp_path, START + line)
    assert f"airports.ZRH.checkpoints.other.{key}" in str(error.value)
    assert said in str(error.value)


def test_a_loop_through_an_alternative_is_found(tmp_path):
    third = '[airports.ZRH.checkpoints.egates]\ninstead_of = "entry"\ntakes = [{}]\nafter = "other"'
    with pytest.raises(UsageError, match=r"checkpoints\.egates\.after: .* other after egates after other"):
        load(tmp_path, f'{START}after = "entry"\n{third}')


@pytest.mark.parametrize(
    ("zones", "said"),
    [
        ('a = ["b"]\nb = ["a"]', "zones.b: .* a -> b -> a"),
        ('schengen = ["DE"]', "zones.schengen: .* built in"),
        ('near = ["Germny"]', "zones.near: .*did you mean DE"),
    ],
)
def test_a_fault_in_a_zone_is_found_even_if_no_rule_uses_it(tmp_path, zones, said):
    with pytest.raises(UsageError, match=said):
        load(tmp_path, f"[airports.ZRH.zones]\n{zones}")


def test_spellings_are_made_standard_and_settings_can_be_copied(tmp_path):
    rule = '{ from = "de", departure_terminal = [1, "Terminal 2"], departure_gate = ["b 07", "a[1-3]*"] }'
    airport = load(tmp_path, f'[airports.ZRH]\nmodel = "m/zrh"\n{START}takes = {rule}')
    (read,) = airport.rules("other")
    assert (read.departure_terminal, read.departure_gate) == (("1", "2"), ("B7", "A[1-3]*"))
    assert airport.model == tmp_path / "m/zrh"
    assert AirportSettings.model_validate_json(airport.model_dump_json()) == airport
