"""Each row's amplitude over that in a reference spectrum, as in a heteronuclear NOE."""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Real
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid


def check_references(fid: Fid) -> None:
    values = fid.series.values if fid.series else None
    if fid.spectra != 2 if values is None else not (0 in values and len(np.unique(values)) == 2):
        raise NmrfitError("a ratio needs two spectra, or --values with 0 for each reference and 1 for each other")


def ratios_of(fid: Fid, amplitudes: Real, errors: Real) -> tuple[Real, Real]:
    """With their errors. Spectra with the value 0 are the reference; with no values, the one with more signal is."""
    if fid.series is not None and fid.series.values is not None:
        references = fid.series.values == 0
    else:
        references = np.arange(2) == np.argmax(np.nansum(np.abs(amplitudes), axis=0))
    (upper, upper_errors), (lower, lower_errors) = (
        (amplitudes[:, own].mean(axis=1), np.linalg.norm(errors[:, own], axis=1) / own.sum())
        for own in (~references, references)
    )
    lower = np.where(np.isfinite(lower_errors) & (lower != 0), lower, np.nan)
    return upper / lower, np.hypot(upper_errors, upper / lower * lower_errors) / np.abs(lower)
