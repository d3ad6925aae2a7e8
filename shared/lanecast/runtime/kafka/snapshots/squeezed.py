"""Stages' snapshots as a worker holds them: compressed, as those of hundreds of hubs would take gigabytes."""

from collections.abc import Iterator, Mapping

from cramjam import zstd


class Squeezed(Mapping[str, bytes]):
    """Reads as the snapshots themselves, by airport. Each is kept as pieces that `squeeze` has made."""

    def __init__(self, pieces: dict[str, list[bytes]]) -> None:
        self.pieces = pieces

    @classmethod
    def of(cls, snapshots: Mapping[str, bytes]) -> "Squeezed":
        """A copy."""
        if isinstance(snapshots, Squeezed):
            return cls(dict(snapshots.pieces))
        return cls({airport: [squeeze(snapshot)] for airport, snapshot in snapshots.items()})

    def __getitem__(self, airport: str) -> bytes:
        return b"".join([zstd.decompress(piece) for piece in self.pieces[airport]])

    def __contains__(self, airport: object) -> bool:
        return airport in self.pieces

    def __iter__(self) -> Iterator[str]:
        return iter(self.pieces)

    def __len__(self) -> int:
        return len(self.pieces)


def squeeze(piece: bytes) -> bytes:
    return bytes(zstd.compress(piece, level=1))
