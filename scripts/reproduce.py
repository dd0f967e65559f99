"""Run the papers' examples in configs/papers, and print what docs/methods.md reports of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter
from scipy.signal import find_peaks
from threadpoolctl import threadpool_limits

from nmrfit.cli.console import progress_bar
from nmrfit.cli.options import jobs_option
from nmrfit.config.schema.estimation import SubbandSettings
from nmrfit.model.arrays import Complex, Real
from nmrfit.model.comparison import Comparison
from nmrfit.model.result import PseudoSpectrum
from nmrfit.pipeline.estimate import estimate_poles
from nmrfit.simulation.monte_carlo import compare_methods, score
from nmrfit.simulation.scene import Scene, white_noise
from nmrfit.simulation.scene_loading import load_scene
from nmrfit.writers.comparison_table import comparison_text
from nmrfit.writers.pictures.comparison import comparison_bytes

PAPERS = Path(__file__).parents[1] / "configs" / "papers"
SEED = 0


@dataclass(frozen=True)
class Study:
    out: Path
    runs: int | None
    jobs: int

    def run(self, name: str, subbands: SubbandSettings | None = None) -> Comparison:
        """The scene's own comparison, with its table and its picture written out."""
        scene = scene_named(name)
        plan = scene.compare.model_copy(update={"runs": self.runs or scene.compare.runs})
        if subbands is not None:
            plan, name = plan.model_copy(update={"subbands": subbands}), f"{name}-{subbands.method}"
        with progress_bar(name) as progress:
            result = compare_methods(scene, plan, SEED, self.jobs, lambda share: progress("", share))
        (self.out / f"{name}.tsv").write_text(comparison_text(result), encoding="utf-8")
        (self.out / f"{name}.png").write_bytes(comparison_bytes(result, "png"))
        print(f"\n{name}, {result.runs} runs")
        show("SNR (dB)", result.snr_db)
        return result


def scene_named(name: str) -> Scene:
    return load_scene(str(PAPERS / f"{name}.yaml"))


def show(label: str, values: Iterable[float] | Real) -> None:
    print(f"  {label:46}", *(f"{value:8.3g}" for value in values), flush=True)


def threshold_db(snr_db: Real, excess: Real) -> float:
    """The SNR below which MSE / bound is more than twice what it is at the highest SNR; nan if it never is."""
    over = np.log(excess / (2 * excess[-1]))
    if not (over > 0).any():
        return np.nan
    last = np.flatnonzero(over > 0)[-1]
    return float(np.interp(0, over[[last + 1, last]], snr_db[[last + 1, last]]))


def dmusic(study: Study) -> None:
    for name in ("dmusic-1-apart", "dmusic-1-same-frequency", "dmusic-2", "dmusic-3"):
        result = study.run(name)
        for row, method in enumerate(result.methods):
            show(f"{method}: share found, worst peak", result.found[row].min(axis=1))
            show(f"{method}: rms damping error, worst", np.sqrt(result.damping_mse[row].max(axis=(1, 2))))
            show(f"{method}: rms frequency error / π, worst", result.frequency_mse[row].max(axis=(1, 2)) ** 0.5 / np.pi)
    five = dmusic_planes("dmusic-2", 40)
    heights = five[0].values
    maxima = np.count_nonzero((heights == maximum_filter(heights, 3, mode="wrap")) & (heights > 2))
    print(f"\ndmusic-2 at 40 dB: {maxima} maxima above 2 in the zero-damping plane")
    same = {f"Example 1, Δ = 0, {snr} dB": dmusic_planes("dmusic-1-same-frequency", snr)[0] for snr in (40, 60)}
    figure = Figure(figsize=(10, 3), layout="constrained")
    planes = {**same, "Example 2, 40 dB": five[0]}
    views = [((0.39, 0.45), (0.05, 0.25))] * 2 + [((0, 0.22), (-0.03, 0.2))]
    for panel, (title, plane), (across, up) in zip(figure.subplots(1, 3), planes.items(), views, strict=True):
        panel.contourf(plane.columns, plane.rows, np.log10(plane.values) ** 0.5, 24, cmap="magma_r")
        panel.set(title=title, ylabel=plane.labels[0], xlabel=plane.labels[1], xlim=across, ylim=up)
    figure.savefig(study.out / "dmusic-planes.png", dpi=100)


def dmusic_planes(name: str, snr_db: float) -> Sequence[PseudoSpectrum]:
    scene = scene_named(name)
    estimator = scene.compare.estimator.model_copy(update={"method": "dmusic", "order": len(scene.poles)})
    return estimate_poles(noisy(scene, snr_db, 0), 0.0, scene.compare.subbands, estimator).pseudo_spectra


def noisy(scene: Scene, snr_db: float, run: int) -> Complex:
    clean = scene.signal()
    return clean + scene.noise_at(snr_db) * white_noise(clean.shape, np.random.default_rng([SEED, run]))


def comparison_2d(study: Study) -> None:
    for name in ("comparison-distinct", "comparison-shared"):
        result = study.run(name)
        # The paper plots one frequency: that of the second peak on its second axis.
        excess = result.frequency_mse[:, :, 1, 0] / result.bound[:, 1, 0]
        for row, method in enumerate(result.methods):
            show(f"{method}: MSE / bound", excess[row])
            show(f"{method}: share found, worst peak", result.found[row].min(axis=1))
            show(f"{method}: threshold (dB)", [threshold_db(result.snr_db, excess[row])])


def weighted_pencil(study: Study) -> None:
    result = study.run("weighted-pencil")
    for row, method in enumerate(result.methods):
        errors = (result.damping_mse, result.frequency_mse)
        excess = [mse[row, :, peak, 0] / result.bound[:, peak, 0] for peak in range(2) for mse in errors]
        show(f"{method}: MSE / bound, mean", np.mean(excess, axis=0))
        show(f"{method}: threshold of α₁ ω₁ α₂ ω₂ (dB)", [threshold_db(result.snr_db, each) for each in excess])


def sinusoids(study: Study) -> None:
    for subbands in (SubbandSettings(method="fir"), SubbandSettings(method="fft")):
        result = study.run("33-sinusoids", subbands)
        show(f"esprit in {subbands.method} subbands: lines found", result.found[0].sum(axis=1))
    scene, counts = scene_named("33-sinusoids"), np.zeros((4, len(result.snr_db)))
    for row, broadening_hz in enumerate((0, 1, 2, 4)):
        for column, snr_db in enumerate(result.snr_db):
            for run in range(result.runs):
                peaks = fourier_peaks(scene, noisy(scene, snr_db, run), scene.noise_at(snr_db), broadening_hz)
                counts[row, column] += score(scene, peaks)[2].sum() / result.runs
    show("FFT, best line broadening: lines found", counts.max(axis=0))


def fourier_peaks(scene: Scene, signal: Complex, noise: float, broadening_hz: float) -> Complex:
    """The maxima of the zero-filled absorption spectrum that stand 4 σ clear of the dips beside them."""
    window = np.exp(-scene.axes[0].damping(broadening_hz) * np.arange(len(signal)))
    window[0] /= 2
    size = 8 * len(signal)
    bins, _ = find_peaks(np.fft.fft(signal * window, size).real, prominence=4 * noise * np.linalg.norm(window))
    return (2j * np.pi * np.fft.fftfreq(size)[bins] + np.median(scene.poles.real))[:, None]


@click.command(help=__doc__)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="build/reproduce", show_default=True)
@click.option("--runs", type=click.IntRange(min=1), help="Noise draws for every example, for a quick look.")
@jobs_option
def main(out: Path, runs: int | None, jobs: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1):
        for paper in (dmusic, comparison_2d, weighted_pencil, sinusoids):
            paper(Study(out, runs, jobs))
    print(f"\nTables and plots are in {out}")


if __name__ == "__main__":
    main()
