"""Levenberg-Marquardt: the solver of every fit. SciPy's would spend more time on overhead than on these problems."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from nmrfit.model.arrays import Real

_FIRST_DAMPING = 1e-4
_MOST_DAMPING = 1e4
_MOST_GAIN = 10.0  # of all further steps, over what the next one promises


class Linearization(Protocol):
    """A cost near a point: cost(parameters + step) ≈ cost + 2 gradient · step + step · hessian · step."""

    @property
    def parameters(self) -> Real: ...
    @property
    def cost(self) -> float: ...
    @property
    def gradient(self) -> Real: ...
    @property
    def hessian(self) -> Real: ...


Point = TypeVar("Point", bound=Linearization)


@dataclass(frozen=True, slots=True, eq=False)
class Residual:
    """The linearization of a plain sum of squares."""

    parameters: Real
    values: Real  # model less data
    jacobian: Real  # (parameters, values)

    @property
    def cost(self) -> float:
        return float(self.values @ self.values)

    @property
    def gradient(self) -> Real:
        return self.jacobian @ self.values

    @property
    def hessian(self) -> Real:
        return self.jacobian @ self.jacobian.T


def minimize(
    linearize: Callable[[Real], Point],
    start: Point,
    tolerance: Real | float,
    *,
    relative: float = 0.0,
    lower: Real | float = -np.inf,
    upper: Real | float = np.inf,
    longest_step: Real | float = np.inf,
    must_reach: float = np.inf,
    most_steps: int = 40,
) -> Point:
    """The point of least cost within the bounds. A step is kept only if it lowers the cost.

    It ends when a step promises less than `tolerance`, which may differ by parameter, plus a `relative` share of the
    cost; or at once, when the cost is unlikely to fall below `must_reach`.
    """
    point, damping = start, _FIRST_DAMPING
    for _ in range(most_steps):
        at, gradient, hessian = point.parameters, point.gradient, point.hessian
        held = np.where(gradient > 0, at <= lower, at >= upper)
        step = damped_step(hessian, gradient, np.where(held, 1e12, damping))
        promised = -gradient * step
        if damping <= _FIRST_DAMPING and point.cost - _MOST_GAIN * promised.sum() > must_reach:
            break
        if abs(np.sum(promised / (tolerance + relative * abs(point.cost)))) < 1:
            break
        step /= max(np.max(np.abs(step) / longest_step), 1)
        trial = linearize(np.clip(at + step, lower, upper))
        if trial.cost < point.cost:
            point, damping = trial, damping / 8
        elif (damping := max(10 * damping, 10 * _FIRST_DAMPING)) > _MOST_DAMPING:
            break
    return point


def damped_step(hessian: Real, gradient: Real, damping: Real | float) -> Real:
    """The Gauss-Newton step, with Marquardt's damping of each parameter in proportion to its curvature."""
    damped = hessian.copy()
    damped.flat[:: len(damped) + 1] = np.abs(hessian.diagonal()) * (1 + damping + 1e-12) + 1e-200
    return np.asarray(np.linalg.solve(damped, -gradient), dtype=float)
