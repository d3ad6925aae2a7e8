import pytest

from lanecast.aviation.flight_numbers import normalise_flight


@pytest.mark.parametrize(
    ("written", "standard"),
    [
        ("BA 0005", "BA5"),
        ("ba5", "BA5"),
        ("Z9123", "Z9123"),
        ("9Z 0123", "9Z123"),
        ("Z9 0012", "Z912"),
        ("ZZZ1474", "ZZZ1474"),
        ("ZZ0101P", "ZZ101P"),
        ("BAW005", "BA5"),
    ],
)
def test_every_spelling_gives_the_standard_one(written, standard):
    assert normalise_flight(written, {"BAW": "BA"}) == standard


@pytest.mark.parametrize("written", ["", "BA", "1234", "SMITH/JOHN", "BA123456"])
def test_other_text_is_refused(written):
    with pytest.raises(ValueError, match="not a flight number"):
        normalise_flight(written)
