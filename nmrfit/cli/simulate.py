"""`nmrfit simulate`."""

from __future__ import annotations

import io
import sys
from dataclasses import replace
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nmrfit.cli.console import warn
from nmrfit.cli.options import OUTPUT_FILE, stacked
from nmrfit.cli.targets import check_targets, send
from nmrfit.model.errors import ConfigError

if TYPE_CHECKING:
    from nmrfit.simulation.scene import Scene

scene_options = stacked(
    click.argument("source", metavar="SCENE", type=click.Path(readable=False)),
    click.option("--like", metavar="INPUT", type=click.Path(readable=False), help="Take the axes from this data set."),
    click.option("--seed", metavar="N", type=click.IntRange(min=0), default=0, show_default=True, help="Of the noise."),
)


@click.command()
@click.option("-o", "--output", type=OUTPUT_FILE, help="A .npy file, or else NMRPipe.  [default: standard output]")
@click.option("--noise", metavar="SIGMA", type=click.FloatRange(0, 1e30), help="The deviation of each real number.")
@click.option("--snr", metavar="DB", type=click.FloatRange(-100, 300), help="The noise, against the largest amplitude.")
@scene_options
def simulate(
    source: str, output: Path | None, noise: float | None, snr: float | None, like: str | None, seed: int
) -> None:
    """Write the FID of a SCENE: a YAML list of axes and peaks, or a peak table from `nmrfit fit`.

    Indirect axes are in States quadrature in an NMRPipe file, and plain complex in a .npy file.
    A scene that lists projections needs -o NAME.yaml: the manifest, beside which NAME-1.fid and so on are written.

    \b
    Examples:
      nmrfit simulate scene.yaml -o test.fid
      nmrfit simulate peaks.tsv --like sample/10 --snr 40 | nmrfit fit -
    """
    import numpy as np

    from nmrfit.files.access import blaming
    from nmrfit.model.axis import AXIS_NAMES
    from nmrfit.simulation.scene_loading import load_scene
    from nmrfit.writers.nmrpipe import pipe_bytes

    if noise is not None and snr is not None:
        raise ConfigError("give either --noise or --snr")
    if isnan(noise or snr or 0):
        raise ConfigError("the noise must be a number")
    if output is None and sys.stdout.isatty():
        raise ConfigError("a FID is not text; name a file with -o, or use a pipe")
    scene = load_scene(source, like)
    check_targets([output], scene.files)
    as_array = output is not None and output.suffix.lower() == ".npy"
    with blaming(source):
        noise = noise if snr is None else scene.noise_at(snr)
        scene = scene if noise is None else replace(scene, noise=noise)
        if scene.projections:
            _write_projections(scene, output, seed)
            return
        fid = scene.fid(np.random.default_rng(seed), states=not as_array)
        if as_array:
            np.save(buffer := io.BytesIO(), fid.data[0])
        content = buffer.getvalue() if as_array else pipe_bytes(fid)
    for peak, axis in np.argwhere(np.abs(scene.poles.imag) > np.pi)[:1]:
        warn(f"{source}: peak {peak + 1} lies outside the sweep of {AXIS_NAMES[axis]}, and is folded")
    send(content, output)


def _write_projections(scene: Scene, manifest: Path | None, seed: int) -> None:
    import numpy as np

    from nmrfit.simulation.projections import manifest_text, projected
    from nmrfit.writers.nmrpipe import pipe_bytes

    if manifest is None or manifest.suffix.lower() not in (".yaml", ".yml"):
        raise ConfigError("lists projections; name their manifest with -o NAME.yaml")
    count, rng = len(scene.projections), np.random.default_rng(seed)
    files = [manifest.with_name(f"{manifest.stem}-{at + 1:0{len(str(count))}}.fid") for at in range(count)]
    check_targets(files, scene.files)
    for file, direction in zip(files, scene.projections, strict=True):
        send(pipe_bytes(projected(scene, direction).fid(rng, states=True)), file)
    send(manifest_text(scene, [file.name for file in files]).encode(), manifest)
