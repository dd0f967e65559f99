"""The transitions of a spin system, and their derivatives by its shifts and couplings.

H = Σ ν_i I_iz + Σ J_ij I_i · I_j, in Hz. A group of equivalent nuclei is a composite particle, whose total spin is
conserved, and so is the z component of all spins together. H therefore falls into small blocks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise, product
from math import comb, prod

import numpy as np
from scipy import sparse

from nmrfit.model.arrays import Index, Real
from nmrfit.spins.system import SpinSystem

_WEAKEST = 1e-4  # of a line of the first-order pattern of spins that are all coupled
_DEGENERATE_HZ = 1e-5
_BLOCK_OVERHEAD = 1.5e6


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """The states with one total z component."""

    z: Real  # (shifts, states): the diagonal of ∂H/∂ν
    operators: sparse.csr_array  # (parameters · states, states): ∂H/∂p, stacked
    by_parameter: sparse.csr_array  # (states · states, parameters): the same, such that H is its product with p
    raising: sparse.csr_array  # (states, those of the block below): the sum of all I₊


@dataclass(frozen=True, slots=True, eq=False)
class Ladder:
    """The blocks of one network at one total spin of each group, by rising z."""

    blocks: list[Block]
    parameters: Index  # those that act on it
    weight: float  # such that the intensities of a nucleus add up to 1


@dataclass(frozen=True, eq=False)
class Levels:
    block: Block
    energies: Real
    vectors: Real

    def derivatives(self) -> tuple[Real, Real]:
        """Of the energies, (parameters, states), and X (parameters, states, states), where ∂V = V X."""
        size = len(self.energies)
        elements = self.vectors.T @ (self.block.operators @ self.vectors).reshape(-1, size, size)
        of_energies, gaps = elements.diagonal(axis1=1, axis2=2).copy(), self.energies - self.energies[:, None]
        elements *= gaps / (gaps**2 + _DEGENERATE_HZ**2)
        return of_energies, elements


@dataclass(frozen=True, eq=False)
class Step:
    """The transitions between two neighbouring blocks."""

    moments: Real  # (upper states, lower states)
    upper: Index  # of each transition that is kept
    lower: Index


class Transitions:
    """The lines of the system at these parameters, which are all in Hz."""

    def __init__(self, hamiltonian: Hamiltonian, parameters: Real) -> None:
        self._ladders, self._count = hamiltonian.ladders, len(parameters)
        self._solved: list[tuple[list[Levels], list[Step]]] = []
        frequencies, intensities, flips = [], [], []
        for ladder in self._ladders:
            levels, steps = [_levels(block, parameters[ladder.parameters]) for block in ladder.blocks], []
            for below, above in pairwise(levels):
                moments = above.vectors.T @ (above.block.raising @ below.vectors)
                upper, lower = np.nonzero(moments**2 > _WEAKEST)
                steps.append(Step(moments, upper, lower))
                frequencies.append(above.energies[upper] - below.energies[lower])
                intensities.append(ladder.weight * moments[upper, lower] ** 2)
                flips.append(
                    (above.block.z @ above.vectors**2)[:, upper] - (below.block.z @ below.vectors**2)[:, lower]
                )
            self._solved.append((levels, steps))
        self.hz, self.intensities = np.concatenate(frequencies), np.concatenate(intensities)
        self.flips = np.hstack(flips)  # (shifts, lines): the change in I_z of each; they add up to 1
        self.shares = np.abs(self.flips) / np.abs(self.flips).sum(axis=0)

    @cached_property
    def derivatives(self) -> tuple[Real, Real]:
        """Of the frequencies and of the intensities, each (parameters, lines), by first-order perturbation theory."""
        of_hz, of_intensities = np.zeros((2, self._count, len(self.hz)))
        first = 0
        for ladder, (levels, steps) in zip(self._ladders, self._solved, strict=True):
            pairs = pairwise(one.derivatives() for one in levels)
            for step, ((low, x_low), (high, x_high)) in zip(steps, pairs, strict=True):
                lines = slice(first, first := first + len(step.upper))
                kept = np.ravel_multi_index((step.upper, step.lower), step.moments.shape)
                from_low = (step.moments @ x_low).reshape(len(low), -1)
                from_high = (x_high.reshape(-1, len(step.moments)) @ step.moments).reshape(len(low), -1)
                changes = from_low.take(kept, axis=1) - from_high.take(kept, axis=1)  # X is antisymmetric
                of_hz[ladder.parameters, lines] = high[:, step.upper] - low[:, step.lower]
                of_intensities[ladder.parameters, lines] = 2 * ladder.weight * step.moments.take(kept) * changes
        return of_hz, of_intensities


class Hamiltonian:
    def __init__(self, system: SpinSystem) -> None:
        self.ladders = [ladder for network in system.networks() for ladder in _ladders(system, network)]

    @property
    def work(self) -> float:
        """In proportion to the time of one set of derivatives."""
        cubes = [len(one.parameters) * block.z.shape[1] ** 3 for one in self.ladders for block in one.blocks]
        return sum(cubes) + _BLOCK_OVERHEAD * len(cubes)


def _levels(block: Block, parameters: Real) -> Levels:
    size = block.z.shape[1]
    return Levels(block, *np.linalg.eigh((block.by_parameter @ parameters).reshape(size, size)))


def _ladders(system: SpinSystem, network: Index) -> Iterator[Ladder]:
    counts = system.counts[network].tolist()
    for doubled_spins in product(*(range(count, -1, -2) for count in counts)):
        if any(doubled_spins):
            weight = prod(map(_multiplicity, counts, doubled_spins)) / 2 ** (sum(counts) - 1)
            parameters, blocks = _blocks(system, network, [doubled + 1 for doubled in doubled_spins])
            yield Ladder(blocks, parameters, weight)


def _multiplicity(count: int, doubled_spin: int) -> int:
    """In how many ways so many spins of 1/2 add up to this total spin."""
    paired = (count - doubled_spin) // 2
    return comb(count, paired) - (comb(count, paired - 1) if paired else 0)


def _blocks(system: SpinSystem, network: Index, sizes: list[int]) -> tuple[Index, list[Block]]:
    """For groups with so many states each: the parameters that act, and the blocks."""
    quanta = np.indices(sizes).reshape(len(sizes), -1)  # above the lowest state of each group
    z = quanta - (np.array(sizes)[:, None] - 1) / 2
    raising = [_raising(quanta[place], size, prod(sizes[place + 1 :])) for place, size in enumerate(sizes)]
    by_shift = (system.shift_of[network] == np.arange(len(system.shifts_ppm))[:, None]) @ z
    operators = {shift: sparse.diags_array(by_shift[shift], format="csr") for shift in system.shift_of[network]}
    coupling_of = system.coupling_of[np.ix_(network, network)]
    for a, b in zip(*np.nonzero(np.triu(coupling_of >= 0)), strict=True):
        exchange = raising[a] @ raising[b].T / 2
        scalar_product = exchange + exchange.T + sparse.diags_array(z[a] * z[b])
        operators[coupling_of[a, b]] = operators.get(coupling_of[a, b], 0) + scalar_product
    stacked, total = sparse.vstack(list(operators.values()), format="csr"), reduce(lambda a, b: a + b, raising)
    blocks, below = [], np.zeros(0, dtype=np.intp)
    for level in range(quanta.sum(axis=0).max() + 1):
        states = np.flatnonzero(quanta.sum(axis=0) == level)
        own = stacked[np.add.outer(prod(sizes) * np.arange(len(operators)), states).ravel()][:, states]
        by_parameter = own.reshape(len(operators), -1).T.tocsr()
        blocks.append(Block(by_shift[:, states], own, by_parameter, total[states][:, below]))
        below = states
    return np.array(list(operators)), blocks


def _raising(quanta: Index, size: int, stride: int) -> sparse.csr_array:
    """I₊ of a group with `size` states, which holds these quanta in each state of the network."""
    states = np.flatnonzero(quanta < size - 1)
    elements = np.sqrt((quanta[states] + 1.0) * (size - 1 - quanta[states]))
    return sparse.csr_array((elements, (states + stride, states)), shape=(len(quanta), len(quanta)))
