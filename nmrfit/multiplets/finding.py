"""The multiplets of a 1-D fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmrfit.model.arrays import Index
from nmrfit.model.result import Result
from nmrfit.multiplets.clusters import clusters_of, with_satellites
from nmrfit.multiplets.excerpt import Spectrum
from nmrfit.multiplets.multiplet import Multiplet, merged
from nmrfit.multiplets.nuclei import amplitude_of_nucleus
from nmrfit.multiplets.origins import Expected, marked
from nmrfit.multiplets.reading import parts_of, row_multiplet, settled
from nmrfit.multiplets.search import MOST_PATTERNS, best_account

# The largest coupling that is looked for unasked. Further apart, two like lines are more often two singlets. Other
# nuclei are as a rule recorded decoupled, so each of their lines is a singlet.
_MOST_J_HZ = {"1H": 20.0, "19F": 60.0, "31P": 30.0}
_TRACE = 0.1  # of a nucleus: a cluster of less is an impurity, and gets one pattern or none


def largest_coupling_hz(result: Result) -> float:
    return _MOST_J_HZ.get(result.fid.axes[0].nucleus, 0.0)


def multiplets_of(
    result: Result, rows: Index, forced: Sequence[Index], expected: Sequence[Expected]
) -> tuple[list[Multiplet], float]:
    """The multiplets of `rows`, one more for each set of `forced` rows, and the amplitude of one nucleus."""
    peaks, spectrum, most_j_hz = result.peaks, Spectrum(result), largest_coupling_hz(result)
    asked = [_as_one(result, spectrum, chosen) for chosen in forced]
    if not most_j_hz:
        found = marked([row_multiplet(peaks, row) for row in rows], expected) + asked
        return found, _nucleus(found)

    clusters = clusters_of(peaks, rows, most_j_hz)
    families = with_satellites(peaks, [*clusters, *forced], len(clusters))
    for place, one in enumerate(asked, len(clusters)):
        asked[place - len(clusters)] = replace(one, rows=families[place], amplitude=peaks["amplitude"][families[place]].sum())
    sums = {place: float(peaks["amplitude"][family].sum()) for place, family in families.items()}
    clear = [place for place in families if place >= len(clusters) or not _may_hold(result, clusters[place], expected)]
    nucleus = amplitude_of_nucleus(np.array([sums[place] for place in clear or families]))

    parts = []
    for place, cluster in enumerate(clusters):
        if place in families:
            excerpt = spectrum.excerpt(cluster, most_j_hz, abs(sums[place]) / nucleus)
            account = best_account(excerpt, MOST_PATTERNS if excerpt.nuclei > _TRACE else 1)
            if account is None:
                parts.append(replace(_unread(result, cluster), rows=families[place], amplitude=sums[place]))
            else:
                parts += parts_of(excerpt, account, families[place], sums[place])
    parts = marked(parts, expected, nucleus)
    found = asked
    for family in families.values():
        if own := [part for part in parts if part.rows[0] in family]:
            found += settled(own, nucleus, most_j_hz)
    return found, _nucleus(found)


def _nucleus(found: Sequence[Multiplet]) -> float:
    own = [one for one in found if not one.origin] or found
    return amplitude_of_nucleus(np.array([one.amplitude for one in own]))


def _may_hold(result: Result, cluster: Index, expected: Sequence[Expected]) -> bool:
    return any(np.abs(result.peaks["x_hz"][cluster] - one.hz).min() <= one.within_hz for one in expected)


def _unread(result: Result, rows: Index) -> Multiplet:
    return merged([row_multiplet(result.peaks, row) for row in rows])


def _as_one(result: Result, spectrum: Spectrum, rows: Index) -> Multiplet:
    """One pattern, with couplings as large as the rows' span; where none is sure, an m over them all."""
    whole = _unread(result, rows)
    excerpt = spectrum.excerpt(rows, max(whole.high_hz - whole.low_hz, largest_coupling_hz(result)))
    account = best_account(excerpt, most_patterns=1)
    if account is None or np.sum(account.residual**2) > 0.1 * np.sum(excerpt.data**2):
        return whole
    (part,) = parts_of(excerpt, account, rows, whole.amplitude)
    return whole if part.couplings is None else part
