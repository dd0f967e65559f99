"""The cost of a fit, and that the subbands in which it is lowered agree with it."""

from dataclasses import replace

import numpy as np
import pytest
from line_scenes import LINES, PROTON, fid_of, plane_of, signal_of, times_s

import nmrfit
from nmrfit.fitting.algorithm import Plan, refine
from nmrfit.fitting.model.components import Components
from nmrfit.fitting.model.fit import Fit, cost
from nmrfit.fitting.model.subband import Subband
from nmrfit.fitting.search.moves import Moves, improved
from nmrfit.model.axis import Axis
from nmrfit.pipeline.start import start_of

TIMES = times_s(PROTON)
AXES = Axis(256, 2000.0, 500.0), Axis(24, 1000.0, 50.0, states=True)
PLANE = plane_of([(-600, 20, 300, 15, 1.0), (-585, 25, 260, 20, 0.7), (500, 20, 50, 15, -1.0)], AXES)
SCHEDULE = np.array([0, 1, 2, 4, 5, 7, 9, 10, 13, 16, 18, 23])
FIDS = {
    "ideal": fid_of(signal_of()),
    "shimmed": fid_of(signal_of() * np.exp((1j - 1) * (2 * TIMES) ** 2)),
    "plane": fid_of(PLANE, 0.02, AXES),
    "sparse": fid_of(PLANE.reshape(24, 2, -1)[SCHEDULE].reshape(24, -1), 0.02, AXES, schedule=SCHEDULE[:, None]),
}


def finished(fid):
    empty = start_of(fid, nmrfit.load_config().refine).fit
    plan = Plan(True, True, True, baseline=False, ridge_noise=True, lineshape_error=None, widen_errors=True)
    fit = refine(empty, empty.poles, empty.lines, plan, lambda done: None)[0]
    return with_lines(fit, fit.lines[np.argsort(fit.poles[:, 0].imag)])


def with_lines(fit, lines):
    return Fit.of(fit.signal, fit.model, lines)


@pytest.fixture(scope="module", params=FIDS)
def fit(request):
    return finished(FIDS[request.param])


def displaced(fit, count):
    lines = fit.lines[:count]
    return replace(lines, parameters=lines.parameters + 3e-3 * np.resize([0.2, 30, 2], lines.parameters.shape[1]))


def test_a_subband_gives_the_change_of_the_whole_cost(fit):
    band = Subband.around(fit, fit.lines[:3])
    near, far = band.linearized(fit.lines[:3]), band.linearized(displaced(fit, 3))
    costs = [cost(with_lines(fit, Components.joined(one.lines, fit.lines[3:]))) for one in (near, far)]
    assert far.cost > near.cost
    assert far.cost - near.cost == pytest.approx(costs[1] - costs[0], rel=5e-3)


def test_the_gradient_is_that_of_the_cost(fit):
    band, lines = Subband.around(fit, fit.lines[:3]), displaced(fit, 3)
    solution = band.linearized(lines)
    steps = 1e-2 * np.diag(solution.hessian.diagonal() ** -0.5)
    for step in steps:
        moved = (replace(lines, parameters=lines.parameters + side * solution.by_line(step)) for side in (1, -1))
        after, before = (band.linearized(one).cost for one in moved)
        assert (after - before) / 4 == pytest.approx(solution.gradient @ step, rel=1e-2, abs=1e-5)


def test_every_line_pays_its_penalty(fit):
    for line in range(len(fit.lines)):
        assert cost(with_lines(fit, fit.lines[np.arange(len(fit.lines)) != line])) > cost(fit)


def test_a_split_is_kept_where_it_lowers_the_cost_and_nowhere_else():
    fit = finished(fid_of(signal_of([*LINES, (800, 2, 2.0), (801.2, 2, 2.0)])))
    assert len(fit.lines) == len(LINES) + 2
    for members, count in ((slice(-2, None), 2), (slice(1), 1)):
        band = Subband.around(fit, fit.lines[members])
        one = band.linearized(fit.lines[members][:1]).minimized(0.01)
        best = improved(one, 0, fit.lines[:0], Moves(splits=True), fit)
        assert len(best.lines) == count
        assert best.cost <= one.cost
