"""The files that `run` and `replay` write: one for each output topic."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, Final

from lanecast.files.atomic import replacing
from lanecast.records import topics
from lanecast.runtime.stage import Output

_BUFFER_BYTES: Final = 1 << 20


class TopicFiles:
    def __init__(self, streams: dict[str, BinaryIO]) -> None:
        self._streams = streams
        self.records: Counter[str] = Counter(dict.fromkeys(streams, 0))

    def write(self, output: Output) -> None:
        self._streams[output.topic].write(output.value + b"\n")
        self.records[output.topic] += 1


def topic_paths(folder: Path, names: Sequence[str] = topics.PIPELINE_OUTPUTS) -> list[Path]:
    return [folder / f"{name}.jsonl" for name in names]


@contextmanager
def topic_files(folder: Path, names: Sequence[str] = topics.PIPELINE_OUTPUTS) -> Iterator[TopicFiles]:
    """Earlier files are replaced only if the work ends well, so a half-written result never looks whole."""
    with ExitStack() as stack:
        drafts = {path.stem: stack.enter_context(replacing(path)) for path in topic_paths(folder, names)}
        yield TopicFiles(
            {name: stack.enter_context(draft.open("wb", _BUFFER_BYTES)) for name, draft in drafts.items()}
        )
