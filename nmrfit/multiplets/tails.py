"""What a sum of rows misses of its lines' integral, and how well that is known.

Beside its noise, the remainder of a fit holds three things, each Gaussian about zero:

- lineshape error, bin by bin, in proportion to the height of the lines there;
- an error in the tail of each few neighbouring rows, in absorption and in dispersion, which reaches far;
- a smooth baseline, from the points that the fit left out.

An integral is the sum of its rows, plus the expected area of their tails and of the lineshape error in its range.
So the gaps between multiplets set the tails and the baseline, and a bin counts only as far as its signal stands above
the noise.
"""

from __future__ import annotations

import numpy as np

from nmrfit.model.arrays import Mask, Real
from nmrfit.multiplets.remainder import Remainder, summed_bins

# Standard deviations for lines of an uneven field, calibrated on simulated molecules: of a bin as a share of its
# height, of a tail as a share of its rows, and of a whole integral, for weak lines that pass for tails.
_SHAPE_ERROR, _TAIL, _UNSEEN = 0.05, 0.01, 0.001
_FULL_MISFIT = 0.002  # where the lines fit better than this, all three are less in proportion
# A tail is so many times as wide as its line, plus so many usual widths. The rows within the latter span share one.
_TAIL_TIMES, _TAIL_WIDTHS = 3.0, 5.0
_LOOSE = 2.0  # a fitted row follows the noise: its bins are this many times as unsure as a lone line's amplitude
_MISSED = 0.15  # of what the rows miss, the share by which its estimate may be off
_STRAY_ROUNDS = 2


class Tails:
    """The posterior for one spectrum, whose rows have these amplitudes."""

    def __init__(self, remainder: Remainder, spectrum: int, amplitudes: Real) -> None:
        noise, heights = remainder.noise_variances, remainder.heights[spectrum]
        self._remainder, self._listed = remainder, amplitudes
        self._amplitudes = amplitudes = amplitudes * remainder.fitted
        self._misfit_share = min(remainder.misfit / _FULL_MISFIT, 1.0)
        of_noise = 2 * noise.sum() * remainder.dampings
        line, loose = self._profiles(np.array([np.abs(amplitudes), _LOOSE**2 * of_noise]))
        shape_variances = (_SHAPE_ERROR * self._misfit_share * line) ** 2 + loose
        self._line = line
        self._shapes, self._areas = self._basis(np.minimum(of_noise, amplitudes**2))

        variances = shape_variances + noise + 1e-300
        for _ in range(_STRAY_ROUNDS + 1):
            weighted = self._shapes / np.sqrt(variances)
            self._curvature = weighted @ weighted.T + np.eye(len(weighted))
            self._sizes = np.linalg.solve(self._curvature, self._shapes @ (heights / variances))
            self._left = heights - self._sizes @ self._shapes
            # A weak line that is no row, such as a satellite, must not pass for a tail.
            seen = np.convolve(self._left**2, np.ones(3) / 3)[1:-1]
            variances = np.maximum(shape_variances + noise, seen - (shape_variances + noise) / 2) + 1e-300
        self._trust = 1 - noise / variances

    def integral(self, rows: Mask, inside: Real, passed_over: Mask) -> tuple[float, float]:
        """With its error. `inside` is the share of each bin that the range holds, and `passed_over` count nowhere."""
        foreign = self._profiles(np.abs(self._amplitudes), passed_over) / (self._line + 1e-300)
        weights, areas = self._trust * inside * (1 - foreign), self._areas @ rows
        correction = areas @ self._sizes + weights @ self._left
        total = self._listed[rows].sum() + correction
        # Tails in dispersion show that the rows are out of phase, and then the absorption holds only the cosine.
        half = len(areas) // 2
        out_of_phase = (
            np.abs(self._areas[:half]) @ rows @ self._sizes[half:] / (np.abs(self._amplitudes) @ rows + 1e-300)
        )
        total *= np.hypot(1, out_of_phase)
        open_areas = areas - self._shapes @ weights
        variance = open_areas @ np.linalg.solve(self._curvature, open_areas) + weights @ self._remainder.noise_variances
        variance += (_UNSEEN * self._misfit_share * total) ** 2 + (_MISSED * correction) ** 2
        return float(total), float(np.sqrt(variance))

    def _profiles(self, sizes: Real, rows: Mask | slice = slice(None)) -> Real:
        """Each row's size, spread over the bins that its lineshape error reaches."""
        own = self._remainder
        return summed_bins(own.edges, own.centres[rows], own.dampings[rows] + own.usual_damping, sizes[..., rows]).real

    def _basis(self, of_noise: Real) -> tuple[Real, Real]:
        """One standard deviation of each unknown: its spectrum (unknowns, bins), and its area by row."""
        own, amplitudes = self._remainder, self._amplitudes
        wider, spread = _TAIL_WIDTHS * own.usual_damping, _TAIL * self._misfit_share
        stretches = np.floor(own.centres / (2 * wider))
        shapes, areas = [], []
        for stretch in np.unique(stretches):
            rows = stretches == stretch
            size = np.abs(amplitudes[rows]).sum() + 1e-300
            areas.append(amplitudes * rows * np.hypot(spread, np.sqrt(of_noise[rows].sum()) / size))
            shapes.append(
                summed_bins(own.edges, own.centres[rows], _TAIL_TIMES * own.dampings[rows] + wider, areas[-1][rows])
            )
        baseline = np.exp(1j * np.outer(own.baseline_times, own.edges[1:] + own.edges[:-1]) / 2)
        baseline *= max(spread * np.abs(amplitudes).sum(), own.baseline_floor) * np.diff(own.edges) / np.pi
        both = np.vstack([shapes, baseline])
        return np.vstack([both.real, both.imag]), np.pad(areas, [(0, 2 * len(both) - len(areas)), (0, 0)])
