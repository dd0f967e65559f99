"""The multiplets of a 1-D fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Index
from nmrfit.model.result import Result
from nmrfit.multiplets.counting.protons import amplitude_of_nucleus
from nmrfit.multiplets.multiplet import Multiplet, merged
from nmrfit.multiplets.patterns.clusters import clusters_of, with_satellites
from nmrfit.multiplets.patterns.excerpt import Spectrum
from nmrfit.multiplets.patterns.interpretation import parts_of, row_multiplet
from nmrfit.multiplets.patterns.merging import merged_parts
from nmrfit.multiplets.patterns.search import MOST_PATTERNS, best_fits
from nmrfit.multiplets.substances.solvent import Expected, marked

# The largest coupling that is looked for unasked. Further apart, two like lines are more often two singlets. Other
# nuclei are as a rule recorded decoupled, so each of their lines is a singlet.
_MOST_J_HZ = {"1H": 20.0, "19F": 60.0, "31P": 30.0}
_TRACE = 0.1  # of a nucleus: a cluster of less is an impurity, and gets one pattern
_SPECK = 0.02  # and under this it gets none
_MOST_LEFT = 0.1  # of the energy in a user's range, that its one pattern may leave unexplained


def multiplets_of(result: Result, forced: Sequence[Index], expected: Sequence[Expected]) -> list[Multiplet]:
    """Each set of `forced` rows is one multiplet."""
    peaks, spectrum, most_j_hz = result.peaks, Spectrum(result, expected), _most_j_hz(result)
    free = np.array(sorted(set(range(len(peaks))).difference(*map(set, forced))), dtype=np.intp)
    if not most_j_hz:
        singlets = marked([row_multiplet(peaks, row) for row in free], expected)
        return singlets + [_as_one(result, spectrum, rows, rows) for rows in forced]

    clusters = clusters_of(peaks, free, most_j_hz)
    families = with_satellites(peaks, [*clusters, *forced], len(clusters))
    found = [_as_one(result, spectrum, rows, families.pop(place)) for place, rows in enumerate(forced, len(clusters))]
    # A cluster holds whole nuclei however it is taken apart, so the scale can help to take it apart.
    clear = [rows for place, rows in families.items() if not any(_near(result, clusters[place], at) for at in expected)]
    sums = [peaks["amplitude"][rows].sum() for rows in clear or families.values()] + [one.amplitude for one in found]
    nucleus = amplitude_of_nucleus(np.array(sums))
    read = [_parts(result, spectrum, clusters[place], family, nucleus) for place, family in families.items()]
    parts = marked([part for own in read for part in own], expected, nucleus)
    for family in families.values():
        if own := [part for part in parts if part.rows[0] in family]:
            found += merged_parts(own, nucleus, most_j_hz)
    return found


def parts_near(result: Result, expected: Expected) -> list[Multiplet]:
    """The patterns where one signal is looked for, with no work on the rest of the spectrum."""
    rows, spectrum = np.arange(len(result.peaks)), Spectrum(result, [expected])
    if not _most_j_hz(result):
        return [row_multiplet(result.peaks, row) for row in rows.tolist()]
    near = [one for one in clusters_of(result.peaks, rows, _most_j_hz(result)) if _near(result, one, expected)]
    return [part for cluster in near for part in _parts(result, spectrum, cluster, cluster, np.inf)]


def _most_j_hz(result: Result) -> float:
    return _MOST_J_HZ.get(result.fid.axes[0].nucleus, 0.0)


def _near(result: Result, cluster: Index, expected: Expected) -> bool:
    return bool(np.abs(result.peaks["x_hz"][cluster] - expected.hz).min() <= expected.within_hz)


def _parts(result: Result, spectrum: Spectrum, cluster: Index, family: Index, nucleus: float) -> list[Multiplet]:
    amplitude = float(result.peaks["amplitude"][family].sum())
    if 0 < abs(amplitude) / nucleus < _SPECK:
        lone = replace(row_multiplet(result.peaks, cluster[0]), rows=family, amplitude=amplitude)
        return [lone if len(cluster) == 1 else _unread(result, cluster, family)]
    excerpt = spectrum.excerpt(cluster, _most_j_hz(result), abs(amplitude) / nucleus)
    # A pattern for each nucleus, and room for a solvent and an impurity.
    room = round(excerpt.nuclei) + 2 if excerpt.nuclei > _TRACE else 1
    fits = best_fits(excerpt, min(room, MOST_PATTERNS) if excerpt.nuclei else MOST_PATTERNS)
    return parts_of(excerpt, fits, family, amplitude) if fits else [_unread(result, cluster, family)]


def _unread(result: Result, rows: Index, family: Index) -> Multiplet:
    whole = merged([row_multiplet(result.peaks, row) for row in rows])
    return replace(whole, rows=family, amplitude=float(result.peaks["amplitude"][family].sum()))


def _as_one(result: Result, spectrum: Spectrum, rows: Index, family: Index) -> Multiplet:
    """One pattern, with couplings as large as the rows' span; where none is sure, an m over them all."""
    whole = _unread(result, rows, family)
    excerpt = spectrum.excerpt(rows, max(whole.high_hz - whole.low_hz, _most_j_hz(result)) or 1.0)
    fits = best_fits(excerpt, most_patterns=1)
    if not fits or np.sum(fits[0].residual ** 2) > _MOST_LEFT * np.sum(excerpt.data**2):
        return whole
    (part,) = parts_of(excerpt, fits, family, whole.amplitude)
    return whole if part.couplings is None else part
