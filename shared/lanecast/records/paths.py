"""Simulated flow paths, packed small enough to travel in every flow record."""

import zlib
from base64 import b64decode, b64encode
from datetime import datetime
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from lanecast.records.base import Part, Time


class Paths(Part):
    start: Time = Field(description="When the first step begins.")
    step_minutes: int = Field(description="Length of each step.")
    draws: int = Field(description="Number of paths.")
    steps: int = Field(description="Steps in each path.")
    counts: str = Field(
        description="Passengers in each step: base64 of zlib of little-endian uint16, step after step."
    )

    @classmethod
    def pack(cls, counts: ArrayLike, *, start: datetime, step_minutes: int) -> Self:
        """Pack a draws-by-steps matrix of whole passengers."""
        matrix = np.asarray(counts)
        if matrix.size and not 0 <= matrix.min() <= matrix.max() <= np.iinfo(np.uint16).max:
            raise ValueError("a path holds from 0 to 65,535 passengers a step")
        # Counts are noise but for runs of zeros, so a search for repeats would only cost time.
        packer = zlib.compressobj(1, memLevel=7, strategy=zlib.Z_RLE)
        packed = packer.compress(matrix.T.astype("<u2").tobytes()) + packer.flush()
        draws, steps = matrix.shape
        return cls(
            start=start,
            step_minutes=step_minutes,
            draws=draws,
            steps=steps,
            counts=b64encode(packed).decode(),
        )

    def unpack(self) -> NDArray[np.int64]:
        """The draws-by-steps matrix."""
        flat = np.frombuffer(zlib.decompress(b64decode(self.counts)), dtype="<u2")
        return flat.reshape(self.steps, self.draws).T.astype(np.int64)
