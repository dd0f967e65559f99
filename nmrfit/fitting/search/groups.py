"""Which lines are fitted together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nmrfit.fitting import tuning
from nmrfit.fitting.model.nodes import NODES, layout
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.model.arrays import Complex, Index, Mask, Real

_NEIGHBOURS = 6
_MOST_NODES, _CHEAP_NODES = 1000, 250  # for lines that overlap, and for those that only share the work


def groups_of(poles: Complex, sampling: Sampling, counts: Real | None = None) -> list[Index]:
    """Single linkage, as far as a group stays small and narrow. Each pole `counts` so much towards its size."""
    owners, members = list(range(len(poles))), {line: [line] for line in range(len(poles))}
    sizes, refused = [1.0] * len(poles) if counts is None else counts.tolist(), set()
    for remoteness, one, other in sorted(_links(poles, sampling)):
        one, other = owners[one], owners[other]
        if one == other or sizes[one] + sizes[other] > tuning.CORE_LINES or (one, other) in refused:
            continue
        most = _MOST_NODES if -remoteness > tuning.LEAST_OVERLAP else _CHEAP_NODES
        if _nodes(poles[members[one] + members[other]], sampling) > most:
            refused.add((one, other))
            continue
        for line in members[other]:
            owners[line] = one
        members[one] += members.pop(other)
        sizes[one] += sizes[other]
    return [np.sort(group) for group in members.values()]


def margin_of(core: Complex, poles: Complex, free: Mask, sampling: Sampling) -> Index:
    """The `free` lines that bear most on a core of these poles. They are varied with it."""
    near = sampling.overlaps(core, poles).max(axis=0) * free
    nearest = np.argsort(-near, kind="stable")[: 2 * tuning.MARGIN_LINES]
    nearest, most = nearest[near[nearest] > tuning.LEAST_OVERLAP], max(_MOST_NODES, 1.3 * _nodes(core, sampling))
    if _nodes(np.vstack([core, poles[nearest[: tuning.MARGIN_LINES]]]), sampling) <= most:
        return nearest[: tuning.MARGIN_LINES]
    margin: list[int] = []
    for line in nearest.tolist():
        if len(margin) < tuning.MARGIN_LINES and _nodes(np.vstack([core, poles[[*margin, line]]]), sampling) <= most:
            margin.append(line)
    return np.array(margin, dtype=np.intp)


def with_margins(poles: Complex, chosen: Mask, sampling: Sampling) -> Iterator[tuple[Index, Index]]:
    """The core of each group of the chosen lines, and its members: the core, and then its margin."""
    numbers = np.flatnonzero(chosen)
    for group in groups_of(poles[numbers], sampling):
        core, free = numbers[group], chosen.copy()
        free[core] = False
        yield core, np.r_[core, margin_of(poles[core], poles, free, sampling)]


def _links(poles: Complex, sampling: Sampling) -> list[tuple[float, int, int]]:
    """From each pole to those that it overlaps most or that share its column, and last to the next one along x."""
    along = np.argsort(poles[:, 0].imag, kind="stable")
    links = list(zip(np.diff(poles[along, 0].imag), along, along[1:], strict=False))
    for part in np.array_split(np.arange(len(poles)), 1 + len(poles) // 256) if links else []:
        near = sampling.overlaps(poles[part], poles)
        if sampling.grid:  # gaps in the sampling spread a peak over its whole column
            near += (0.1 if sampling.sparse else 1e-3) * sampling.overlaps(poles[part, :1], poles)
        near[np.arange(len(part)), part] = 0
        others = np.argpartition(-near, min(_NEIGHBOURS, len(poles) - 1), axis=1)[:, :_NEIGHBOURS]
        remoteness = -np.take_along_axis(near, others, 1).ravel()
        links += zip(remoteness.tolist(), part.repeat(others.shape[1]).tolist(), others.ravel().tolist(), strict=True)
    return links


def _nodes(poles: Complex, sampling: Sampling) -> int:
    return NODES * layout(poles, sampling)[2]
