"""Rows as a file holds them, with what its header says of their order and meaning."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from nmrfit.model.arrays import Complex, Index
from nmrfit.model.axis import Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Acquisition, Series
from nmrfit.readers.overrides import Overrides, Quadrature

AXIS_MARK = "<axis>"  # stands for the name of the axis in a doubt
_SAME_SWEEP = 0.01  # a header may round


@dataclass(frozen=True, slots=True, eq=False)
class Dimension:
    """One stored dimension. A scale that the header lacks is NaN, since the user may yet give it."""

    axis: Axis  # `points` is the full grid of a sparse run, and 0 where the rows are to tell
    quadrature: Quadrature | Literal["series", "unknown"] = "complex"
    mirrored: bool = False  # against Bruker's signs
    mixing: Complex | None = None  # (2, 2), from a pair of rows to cosine and sine, in place of the usual one
    maybe_series: bool = False  # the header would read the same if the rows were separate spectra
    note: str = ""  # a warning, if it proves to be a time axis
    doubt: str = ""  # of its direction, unless the user states that or the quadrature
    unchecked: str = ""  # a convention that could not be checked, and is followed only if the user asks
    fields: tuple[str, str, str] = ("", "", "")  # the header's names for the sweep, the frequency and the carrier


@dataclass(frozen=True, slots=True)
class Loop:
    """One of the nested loops in which rows were stored."""

    dimension: int  # its place in `Recording.dimensions`
    size: int  # as planned
    pair: bool = False  # whether it runs over just the two rows of an increment


@dataclass(slots=True, eq=False)
class Recording:
    """What a vendor's reader hands to `assemble`."""

    kind: str
    rows: Complex  # (rows, points), a line above the carrier turning forwards
    dimensions: list[Dimension]  # x first
    loops: list[Loop]  # slowest first
    series: Series | None = None
    schedule: Index | None = None
    facts: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    solvent: str = ""
    doubts: list[str] = field(default_factory=list)  # reasons why the figures may be wrong; a warning is only a note
    acquisition: Acquisition = field(default_factory=Acquisition)


def unchecked_doubt(convention: str, overrides: Overrides) -> str:
    """A wrong sign or order does not show in the residual, so such data are refused unless the user asks for them."""
    if not overrides.unchecked:
        raise NmrfitError(
            f"{convention}, which is unchecked; read it so with --set input.unchecked=true, and check a known peak"
        )
    return f"{convention}, which is unchecked"


def sweep_doubts(used_hz: float, used: str, other_hz: float, other: str, overrides: Overrides) -> list[str]:
    """A doubt where two of a header's fields give different sweep widths, unless the user gives the true one."""
    if overrides.of_axis(0).sweep_hz is not None or not abs(other_hz - used_hz) > _SAME_SWEEP * used_hz > 0:
        return []
    return [
        f"the sweep width is {used_hz:.6g} Hz by {used}, which is used, but {other_hz:.6g} Hz by {other}; "
        "give the true one with --set input.x.sweep_hz=…"
    ]


def complex_rows(real: NDArray[np.number], imaginary: NDArray[np.number]) -> Complex:
    """In double precision, whatever the stored type and byte order."""
    rows = np.empty(real.shape, dtype=complex)
    with np.errstate(all="ignore"):  # casting a signalling NaN warns
        rows.real, rows.imag = real, imaginary
    return rows


def scale_by_powers_of_two(rows: Complex, exponents: NDArray[np.integer] | int) -> None:
    if np.abs(exponents).max() > 200:
        raise NmrfitError(f"the header scales the data by 2 to the power of {np.abs(exponents).max()}")
    if np.any(exponents):
        with np.errstate(all="ignore"):  # what is not finite is refused later
            rows *= 2.0**exponents


def number_type(dtype: np.dtype[np.number]) -> str:
    """Such as "int32, big-endian"."""
    return f"{dtype.name}, {'big' if dtype.str[0] == '>' else 'little'}-endian"
