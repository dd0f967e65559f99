"""From the layout of `Fid.data` back to that of the stream which it was read from."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nmrfit.model import pipe_words as word
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.fid import Fid
from nmrfit.pipe.header import NATURAL_AXES, stored_axes
from nmrfit.readers.nmrpipe.stream import Floats, PipeHeader, untransposed
from nmrfit.readers.recording import complex_rows


@dataclass(frozen=True, slots=True, eq=False)
class Storage:
    """A stream that is all in the time domain, untransposed but otherwise as it came."""

    header: PipeHeader
    stored: list[int]  # the axes that are present, that along the rows first
    recorded: Complex  # (…, y rows, x points)

    @classmethod
    def of(cls, header: PipeHeader, planes: list[Floats]) -> Storage:
        stored = stored_axes(header)[: 2 if len(planes) < header.shape[0] else 3]
        numbers = untransposed(header, planes, np.argsort(stored).tolist())
        return cls(header, stored, complex_rows(numbers[..., 0::2], numbers[..., 1::2]))

    def is_paired(self, number: int) -> bool:
        return self.header.is_complex(NATURAL_AXES[number])

    def points(self, number: int) -> int:
        rows = self.recorded.shape[::-1][sorted(self.stored).index(number)]
        return rows // 2 if number and self.is_paired(number) else rows

    def time_axes(self, fid: Fid) -> list[int]:
        """The stream's number for each axis of `fid`; any other holds a series."""
        present = sorted(self.stored)
        if len(present) == 3 and len(fid.axes) == 2 and fid.spectra > 1:
            second = np.abs(fid.data[1, 0])
            if not self.is_paired(1) and np.array_equal(second, np.abs(self.recorded[0, 1, : len(second)])):
                return [0, 2]
        return present[: len(fid.axes)]

    def with_signs(self, data: Complex, numbers: list[int]) -> Complex:
        """`data` (spectra, …, y rows, x points) on a full grid, with what AQSIGN says is still to do left undone."""
        data = data.copy()
        for place, number in enumerate(numbers):
            signs, along = self.header.sign_bits(NATURAL_AXES[number]), np.moveaxis(data, -1 - place, 0)
            if number == 0 and signs & word.NEGATE:
                np.conjugate(data, out=data)
            if self.is_paired(number) and signs & word.ALTERNATE:
                along[np.arange(len(along)) // (2 if number else 1) % 2 == 1] *= -1
            if number and self.is_paired(number) and signs & word.NEGATE:
                along[1::2] *= -1
        return data

    def arranged(self, data: NDArray[Any], numbers: list[int]) -> NDArray[Any]:
        """Like `recorded`: the spectra along the dimension that held them, and zeros for any that were never taken."""
        planned = prod(self.points(number) for number in self.stored if number not in numbers)
        data = np.pad(data, [(0, planned - len(data))] + [(0, 0)] * len(numbers))
        if len(numbers) == self.recorded.ndim:
            return data[0]
        if numbers == [0] and self.recorded.ndim == 3:
            return data.reshape(-1, self.recorded.shape[1], data.shape[-1])
        return data.swapaxes(0, 1) if numbers == [0, 2] else data

    def as_stored(self, data: Complex | Real) -> Real:
        """The numbers of an array like `recorded`, in the stream's order. A real one stands for a real spectrum."""
        paired = np.iscomplexobj(data)
        numbers = np.stack([data.real, data.imag], axis=-1).reshape(*data.shape[:-1], -1) if paired else data.real
        numbers = numbers.T.transpose(np.argsort(np.argsort(self.stored))).T
        if paired and self.is_paired(self.stored[0]):
            numbers = np.concatenate([numbers[..., 0::2], numbers[..., 1::2]], axis=-1)
        return numbers
