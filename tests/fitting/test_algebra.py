"""The closed forms against plain sums, and the derivatives against differences."""

from dataclasses import replace

import numpy as np
import pytest
from line_scenes import noise

from nmrfit.fitting.model.data import Data
from nmrfit.fitting.model.fit import Fit
from nmrfit.fitting.model.sampling import Sampling
from nmrfit.fitting.model.shape import Shape, Transform
from nmrfit.fitting.solver.projection import Atoms, Solution, solve
from nmrfit.fitting.solver.window import Window
from nmrfit.model.axis import Axis
from nmrfit.model.fid import Fid
from nmrfit.model.lines import Lines
from nmrfit.model.mirrors import from_mirrors, to_mirrors
from nmrfit.model.synthesis import synthesize

POINTS, START = 500, 3.4
POLES = np.array([-0.004 + 0.3j, -0.02 - 1.1j])


def bent_shape(fade=0.0):
    shape = replace(Shape.lorentzian(POINTS, START), fade=fade).flexible(0.01)
    return replace(shape, coefficients=noise(shape.coefficients.shape, 1e-5))


def transform_of(shape):
    return Transform(shape, 2 * np.pi * np.fft.fftfreq(POINTS), np.ones(POINTS))


@pytest.mark.parametrize("shape", [Shape.lorentzian(POINTS, START), bent_shape(), bent_shape(0.1)])
def test_spectra_and_their_derivatives_equal_the_transform_of_the_signal(shape):
    times = START + np.arange(POINTS)
    lines = np.exp(POLES[:, None] * times) * shape.faded
    expected = np.fft.fft(np.vstack([lines, lines * times]), norm="ortho")
    np.testing.assert_allclose(transform_of(shape).lines(POLES), expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("fade", [0.0, 0.1])
def test_derivatives_by_the_shape_equal_the_transform_of_its_basis(fade):
    shape, sizes = bent_shape(fade), np.array([[1.0, 2j]])
    signal = sizes @ np.exp(POLES[:, None] * (START + np.arange(POINTS)))
    expected = np.fft.fft(shape.basis(np.arange(float(POINTS))).T * signal * shape.fading, norm="ortho")
    np.testing.assert_allclose(transform_of(shape).by_coefficient(POLES, sizes)[:, 0], expected, rtol=1e-6, atol=1e-5)


def test_synthesis_gives_cosine_and_sine_rows_and_mirrors_undo_them():
    axes = (Axis(50), Axis(4, states=True), Axis(3, states=True))
    poles = np.array([[-0.01 + 0.3j, -0.02 + 0.5j, -0.03 - 1j]])
    x, y, z = (np.exp(pole * np.arange(axis.points)) for pole, axis in zip(poles[0], axes, strict=True))
    data = synthesize(Lines(poles, np.full((1, 1, 1), 2j)), axes)
    np.testing.assert_allclose(data[0], 2j * np.einsum("z,y,x->zyx", z.view(float), y.view(float), x), atol=1e-12)
    np.testing.assert_allclose(to_mirrors(data, axes)[0, 1], 2j * np.outer(np.kron(z, y.conj()), x), atol=1e-12)
    np.testing.assert_allclose(from_mirrors(to_mirrors(data, axes), axes), data, atol=1e-12)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_gradient_and_curvature_match_differences_of_the_cost(dimensions):
    axes = (Axis(64), Axis(6, states=True), Axis(5, states=True))[:dimensions]
    poles = np.array([[-0.05 + 0.3j, -0.1 + 0.5j, -0.1 - 1j], [-0.08 + 0.5j, -0.2 - 0.4j, -0.05 + 0.7j]])[
        :, :dimensions
    ]
    fid = Fid(synthesize(Lines(poles, np.array([[[1.0], [0.5]], [[2.0], [-1.0]]], dtype=complex)), axes), axes)
    fit = Fit.empty(Data(to_mirrors(fid.data, axes), Sampling.of(fid, 0))).under(noise=1e-9)
    lines, step = Lines.at(poles, *fit.residual.shape[:2]), noise(poles.shape, 1e-4)
    window = Window.around(fit.with_lines(lines), lines)
    window = replace(window, target=window.model(solve(window, lines).lines))  # free of the error of long cells
    best = solve(window, lines)
    beside = Solution(window, Atoms(window, poles + step), best.unknowns)
    move = np.concatenate([step.real.T, step.imag.T]).ravel()
    assert best.gain - beside.gain == pytest.approx(move @ best.curvature @ move, rel=0.02)
    np.testing.assert_allclose(beside.gradient, -best.curvature @ move, atol=0.02 * np.abs(beside.gradient).max())


@pytest.mark.parametrize(("spectra", "tied"), [(1, True), (1, False), (2, False), (8, True), (48, True)])
def test_the_price_keeps_the_false_alarm_rate_whatever_the_unknowns(spectra, tied):
    from scipy.stats import gamma

    fid = Fid(noise((spectra, 16384), 1.0), (Axis(16384),))
    objective = Fit.empty(Data(to_mirrors(fid.data, fid.axes), Sampling.of(fid, 0))).objective
    price = replace(objective, phasing=replace(objective.phasing, tied=tied)).price
    assert price == pytest.approx(gamma.isf(np.exp(-8) / 16384, spectra * (0.5 if tied else 1)), rel=0.1)
