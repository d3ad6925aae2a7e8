"""The model that serves until a hub has its own: Table A.4 of Guo, Grushka-Cockayne and De Reyck (2023)."""

from dataclasses import dataclass
from functools import cache
from typing import Final

from lanecast.connection.distributions import blend
from lanecast.connection.predictors import HOME_REGION, SAME_TERMINAL, Encoding
from lanecast.connection.tree import Node, SegmentTree, Split
from lanecast.flow.copulas import Copula
from lanecast.model.model import Model

PUBLISHED_NOTICE: Final = (
    "No model was given, so connection times are Heathrow's: the 16 segments that Guo, Grushka-Cockayne and "
    "De Reyck published for 2015. At another hub, 'Terminal 5' is read as arriving at the onward flight's "
    "terminal, 'EU' as the hub's own region, and hours as local. Your walks and buses differ, so fit your "
    "own model with `lanecast train` before you staff by these numbers."
)

_PREMIUM, _PERCEIVED, _HOUR = "cabin=premium", "perceived_minutes", "local_hour"
_REMOTE, _ON_BOARD = "inbound_stand=remote", "inbound_pax_total"

# The share of passengers above the threshold, which weighs the branches when a value is unknown. The
# first four are in Table A.3. The last three are estimates from the summaries in section 3.2 and Table A.2.
_SHARE_ABOVE: Final = {
    SAME_TERMINAL: 0.65,
    HOME_REGION: 0.39,
    _PREMIUM: 0.27,
    _REMOTE: 0.09,
    _PERCEIVED: 0.4,
    _HOUR: 0.35,
    _ON_BOARD: 0.4,
}


@dataclass(frozen=True)
class _Cut:
    """A branch is another cut, or a segment's mean and standard deviation in minutes."""

    column: str
    threshold: float
    below: "_Cut | tuple[float, float]"
    above: "_Cut | tuple[float, float]"


_OTHER_TERMINALS: Final = _Cut(
    _PREMIUM,
    0.5,
    _Cut(
        _PERCEIVED,
        147,
        _Cut(_HOUR, 13.5, (44.8, 12.3), (37.9, 9.5)),
        _Cut(_ON_BOARD, 190, (47.6, 15.4), (53.0, 17.0)),
    ),
    _Cut(
        HOME_REGION,
        0.5,
        _Cut(_PERCEIVED, 123, (38.6, 10.3), (42.1, 13.4)),
        _Cut(_HOUR, 13.5, (37.3, 10.3), (33.3, 8.1)),
    ),
)
_TERMINAL_5: Final = _Cut(
    HOME_REGION,
    0.5,
    _Cut(
        _PREMIUM,
        0.5,
        _Cut(_PERCEIVED, 152, (30.1, 11.7), (39.5, 17.8)),
        _Cut(_PERCEIVED, 152, (24.6, 8.8), (27.0, 11.3)),
    ),
    _Cut(
        _PREMIUM,
        0.5,
        _Cut(_PERCEIVED, 102, (18.8, 8.0), (23.5, 11.9)),
        _Cut(_REMOTE, 0.5, (13.7, 6.9), (19.4, 7.3)),
    ),
)


@cache
def published_model() -> Model:
    """Heathrow's 16 Gamma segments, with the paper's Gaussian copula."""
    nodes = _nodes(_Cut(SAME_TERMINAL, 0.5, _OTHER_TERMINALS, _TERMINAL_5), 1.0)
    return Model(
        name="heathrow-2015",
        encoding=Encoding(columns=tuple(_SHARE_ABOVE)),
        tree=SegmentTree(nodes=tuple(nodes)),
        copula=Copula(family="gaussian", parameter=0.5),
    )


def _nodes(branch: _Cut | tuple[float, float], weight: float) -> list[Node]:
    if not isinstance(branch, _Cut):
        return [Node(weight=round(weight, 6), mean_minutes=branch[0], sd_minutes=branch[1])]
    share = _SHARE_ABOVE[branch.column]
    below, above = _nodes(branch.below, weight * (1 - share)), _nodes(branch.above, weight * share)
    both = blend([(1 - share, below[0].distribution), (share, above[0].distribution)])
    parent = Node(
        weight=round(weight, 6),
        mean_minutes=round(both.mean_minutes, 1),
        sd_minutes=round(both.sd_minutes, 1),
        split=Split(column=list(_SHARE_ABOVE).index(branch.column), threshold=branch.threshold),
    )
    return [parent, *below, *above]
