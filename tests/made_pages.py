"""Results as the report gets them."""

from dataclasses import replace

import numpy as np
from spin_systems import PROTONS, first_order, result_of

from nmrfit.model.fid import Series
from nmrfit.model.lines import Lines
from nmrfit.model.multiplets import Analysis
from nmrfit.model.series import Curves
from nmrfit.model.table import PeakTable
from nmrfit.multiplets.api import stored_analysis
from nmrfit.writers.report.page import page_bytes

MARKUP = "</title></script><script>window.ran=1</script><b>bold</b> & co"


def page_of(result):
    return page_bytes(stored_analysis(result))


def page_of_lines(result):
    """With no multiplets, which take time to find."""
    return page_bytes(Analysis(result, PeakTable({"id": np.empty(0, dtype=int)})))


def with_columns(result, **columns):
    added = {name: np.array(values) for name, values in columns.items()}
    return replace(result, peaks=PeakTable(result.peaks.columns | added))


def singlets(count):
    """From 9.1 down to 0.9 ppm."""
    lines = [line for ppm in np.linspace(9.1, 0.9, count) for line in first_order(ppm, 1, width_hz=3)]
    return result_of(lines, replace(PROTONS, points=2048))


def decays(count, spectra, model="decay"):
    """Singlets that fall at 1.01, 1.02, … per second."""
    plain, values = singlets(count), np.linspace(0, 2, spectra)
    rates = 1 + 0.01 * np.arange(1, count + 1)
    factors = np.exp(-np.outer(rates, values))
    lines = Lines(plain.lines.poles, plain.lines.amplitudes * factors[..., None])
    fid = replace(plain.fid, data=plain.fid.data.repeat(spectra, axis=0), series=Series("vdlist", values, "s"))
    curves = Curves(model, 1, 0.0, np.zeros(count), plain.peaks["amplitude"], rates)
    columns = {"rate": rates, "rate_err": np.full(count, 0.011)}
    for at, amplitudes in enumerate(factors.T * plain.peaks["amplitude"], 1):
        columns |= {f"amplitude_{at}": amplitudes, f"amplitude_{at}_err": np.full(count, 0.1 * at)}
    return with_columns(replace(plain, fid=fid, lines=lines, curves=curves), **columns)
