"""How an airport's checkpoints refer to each other, through `instead_of` and `after`."""

from collections.abc import Mapping

from lanecast.settings.checkpoint import CheckpointSettings
from lanecast.settings.wording import fault, suggestion


class Links:
    """Raises a ValidationError for a link that is unknown, loops, or can bind nobody."""

    def __init__(self, checkpoints: Mapping[str, CheckpointSettings]) -> None:
        self._checkpoints = checkpoints
        for name, checkpoint in checkpoints.items():
            for key, other in (("instead_of", checkpoint.instead_of), ("after", checkpoint.after)):
                if other is not None and other not in checkpoints:
                    hint = suggestion(other, [one for one in checkpoints if one != name] or [name])
                    raise fault(("checkpoints", name, key), f"{other!r} is not a checkpoint ({hint})")
        self.lineage = {name: self._lineage(name) for name in checkpoints}
        """Each checkpoint, then the one that it is `instead_of`, and so on."""
        self.after = {name: self._after(name) for name in checkpoints}
        """Each checkpoint's own `after`, or else the one that it inherits."""
        self.walk_minutes = {name: self._walk_minutes(name) for name in checkpoints}
        self.before = {
            name: tuple(one for one in checkpoints if after in self.lineage[one])
            for name, after in self.after.items()
        }
        """The queues that people may leave just before: the `after` one and its alternatives."""
        order: list[str] = []
        for name in checkpoints:
            self._place(name, order, ())
        self.order = tuple(order)

    def _lineage(self, name: str) -> tuple[str, ...]:
        line = [name]
        while (parent := self._checkpoints[line[-1]].instead_of) is not None:
            if parent in line:
                loop = " instead of ".join([*line[line.index(parent) :], parent])
                raise fault(("checkpoints", line[-1], "instead_of"), f"this makes a loop: {loop}")
            line.append(parent)
        return tuple(line)

    def _after(self, name: str) -> str | None:
        own = self._checkpoints[name].after
        if own is not None and own != name and self.lineage[own][-1] == self.lineage[name][-1]:
            raise fault(
                ("checkpoints", name, "after"),
                f"nobody passes both {name} and {own}, as they are alternatives through instead_of",
            )
        return next(filter(None, (self._checkpoints[one].after for one in self.lineage[name])), None)

    def _walk_minutes(self, name: str) -> float:
        if self.after[name] is None and self._checkpoints[name].walk_minutes:
            raise fault(("checkpoints", name, "walk_minutes"), "set `after` to say where the walk starts")
        for one in self.lineage[name]:
            checkpoint = self._checkpoints[one]
            if checkpoint.walk_minutes is not None or checkpoint.after is not None:
                return checkpoint.walk_minutes or 0.0
        return 0.0

    def _place(self, name: str, order: list[str], waiting: tuple[str, ...]) -> None:
        if name in waiting:
            loop = " after ".join((*waiting[waiting.index(name) :], name))
            blamed = next(one for one in self.lineage[waiting[-1]] if self._checkpoints[one].after)
            raise fault(("checkpoints", blamed, "after"), f"this makes a loop: {loop}")
        if name not in order:
            for earlier in self.before[name]:
                self._place(earlier, order, (*waiting, name))
            order.append(name)
