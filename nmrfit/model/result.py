"""All that a fit found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nmrfit.model.arrays import Complex, Index, Mask, Real
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines, Phasing
from nmrfit.model.series import Binding, Curves, Drift
from nmrfit.model.synthesis import synthesize
from nmrfit.model.table import PeakTable
from nmrfit.model.verdict import Verdict, verdict_of


@dataclass(frozen=True, slots=True, eq=False)
class PseudoSpectrum:
    """DMUSIC's pseudo-spectrum over two of its coordinates, the others held still."""

    title: str
    labels: tuple[str, str]  # of the rows and of the columns, with units
    rows: Real
    columns: Real
    values: Real  # (rows, columns)


@dataclass(frozen=True, slots=True, eq=False)
class Subband:
    """What the estimator saw in one band."""

    limits_rad: Real  # (axes, 2), x first: the frequencies, in radians a sample, whose poles were kept
    singular_values: Real
    order: int


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    fid: Fid  # its carrier already moved, where the scale was referenced
    peaks: PeakTable
    lines: Lines  # every component, those set aside included, on the scale of the data
    row_ids: Index  # (lines,): the `id` of the row that each belongs to, or 0
    phasing: Phasing
    envelope: Complex | None  # the shape that all lines share, at each point of x; None for Lorentzians
    first_point: int  # earlier points of x were left out of the fit
    noise: float  # the standard deviation of each real number of `fid.data`
    subbands: tuple[Subband, ...] = ()
    pseudo_spectra: tuple[PseudoSpectrum, ...] = ()
    config_yaml: str = ""
    warnings: tuple[str, ...] = ()  # the reader's too
    curves: Curves | None = None  # of a series with a model
    drift: Drift | None = None  # of a series; it is already taken out of `fid.data`
    covariance: Real | None = None  # (pairs, 3): the `id`s of two rows that overlap, and that of their amplitudes
    origins: NDArray[np.str_] | None = None  # (lines,): what proposed each, as in `lines.ORIGINS`
    gaussian_share: float = 0.0  # of the sharper lines: with `envelope`, the common lineshape
    solvent: Complex | None = None  # (points from the first, terms): orthonormal signals that each row holds freely
    doubts: tuple[str, ...] = ()  # those of the warnings that put the result in doubt
    request_yaml: str = ""  # what `multiplets` was told: structure, edits, reference and scale
    binding: Binding | None = None  # of a titration

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.doubts)

    def sum_error(self, chosen: Mask) -> float:
        """The error of the summed `amplitude` of the chosen rows of `peaks`, which may trade amplitude."""
        errors = self.peaks["amplitude_err"][chosen]
        variance = own = float(errors @ errors)
        if self.covariance is not None:
            inside = np.isin(self.covariance[:, :2], self.peaks["id"][chosen]).all(axis=1)
            variance += 2 * self.covariance[inside, 2].sum()
        # Each row's entries come from its own window, so they cancel only to a few digits.
        return float(np.sqrt(max(variance, 1e-3 * own)))

    @property
    def model(self) -> Complex:
        """The fitted signal, with a solvent that was removed, in the layout of `fid.data`."""
        model = synthesize(self.lines, self.fid.axes, self.envelope, self.fid.schedule)
        if self.solvent is not None:
            fitted = (..., slice(self.first_point, self.first_point + len(self.solvent)))
            model[fitted] += (self.fid.data[fitted] - model[fitted]) @ self.solvent.conj() @ self.solvent.T
        return model

    @property
    def residual(self) -> Complex:
        """Data less model; zero at the points that were left out."""
        residual = self.fid.data - self.model
        residual[..., : self.first_point] = 0
        return residual

    @property
    def amplitudes_by_spectrum(self) -> tuple[Real, Real]:
        """The amplitudes (rows, spectra) in the table of a series, and their errors."""
        names = [f"amplitude_{number + 1}" for number in range(self.fid.spectra)]
        amplitudes, errors = (np.column_stack([self.peaks[name + tail] for name in names]) for tail in ("", "_err"))
        return amplitudes, errors
