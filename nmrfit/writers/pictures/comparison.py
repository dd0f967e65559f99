"""The picture of a Monte Carlo comparison."""

from __future__ import annotations

from functools import partial
from itertools import cycle

from matplotlib.figure import Figure

from nmrfit.model.axis import AXIS_NAMES
from nmrfit.model.comparison import Comparison
from nmrfit.writers.pictures.style import rendered

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^Dvx"
_QUANTITIES = {"hz": "frequency", "lw_hz": "width"}


def comparison_bytes(comparison: Comparison, kind: str) -> bytes:
    """`kind` is png, pdf or svg."""
    return rendered(partial(_figure, comparison), kind)


def _figure(comparison: Comparison) -> Figure:
    """Mean squared error against SNR, averaged over the peaks: a row for each axis, frequency beside width."""
    count = len(comparison.axes)
    figure = Figure(figsize=(8, 0.8 + 2.4 * count), layout="constrained")
    panels = figure.subplots(count, len(_QUANTITIES), sharex=True, squeeze=False)
    for column, (quantity, (mse, bound)) in zip(panels.T, comparison.in_hz2().items(), strict=True):
        for axis, panel in enumerate(column):
            curves = mse[..., axis].mean(axis=2)
            for method, curve, colour, marker in zip(comparison.methods, curves, cycle(_COLOURS), cycle(_MARKERS)):
                panel.semilogy(
                    comparison.snr_db, curve, marker=marker, color=colour, label=method, lw=1, ms=4, mfc="none"
                )
            panel.semilogy(
                comparison.snr_db, bound[..., axis].mean(axis=1), "_--", c="black", lw=1, label="Cramér-Rao bound"
            )
            panel.set_ylabel(f"MSE of {AXIS_NAMES[axis]} {_QUANTITIES[quantity]} (Hz²)")
            panel.grid(color="0.92")
        column[-1].set_xlabel("SNR (dB)")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    title = f"{comparison.runs} runs, mean over {comparison.found.shape[2]} peaks"
    figure.legend(handles, labels, loc="outside upper center", ncols=7, title=title)
    return figure
