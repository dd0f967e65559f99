"""From any vendor's recording, and the user's overrides, to a `Fid`."""

from __future__ import annotations

from dataclasses import replace
from math import ceil

import numpy as np

from nmrfit.model.arrays import Complex
from nmrfit.model.axis import AXIS_NAMES, Axis
from nmrfit.model.errors import NmrfitError
from nmrfit.model.fid import Fid, Series
from nmrfit.model.verdict import with_doubts
from nmrfit.readers.assembly import layout, quadrature
from nmrfit.readers.assembly.sampling import Sampled, sampled
from nmrfit.readers.assembly.scales import SCALES, check_scales, doubtful_scales
from nmrfit.readers.assembly.screening import doubt_if_apodized, screen
from nmrfit.readers.conditions import acquisition_facts
from nmrfit.readers.overrides import AxisOverrides, Overrides
from nmrfit.readers.recording import AXIS_MARK, Dimension, Recording, unchecked_doubt


def assemble(recording: Recording, overrides: Overrides) -> Fid:
    screen(recording)
    layout.without_zero_fill(recording)
    doubt_if_apodized(recording)
    series = _series_dimensions(recording, overrides)
    times = [dimension for number, dimension in enumerate(recording.dimensions) if number not in series]
    times = [_overruled(dimension, number, overrides, recording) for number, dimension in enumerate(times)]
    recording.warnings += [dimension.note for dimension in times if dimension.note]
    recording.doubts += [dimension.doubt for dimension in times if dimension.doubt]
    for name, unused in list(zip(AXIS_NAMES, overrides.axes, strict=False))[len(times) :]:
        if unused != AxisOverrides():
            recording.warnings.append(f"the settings for {name} have no effect: these data have no {name} axis")
    found = sampled(recording, times[1:], series)
    data = np.ascontiguousarray(found.data)
    axes = [replace(times[0].axis, points=data.shape[-1])]
    if axes[0].points <= ceil(axes[0].delay_points):
        raise NmrfitError(f"its {axes[0].points} points end within the filter's delay of {axes[0].delay_points:g}")
    for number, dimension in enumerate(times[1:], start=1):
        axes.append(_converted(data, found, times, number))
        recording.facts.append((f"{AXIS_NAMES[number]} quadrature", quadrature.NAMES[dimension.quadrature]))
        if dimension.quadrature == "tppi":
            recording.warnings.append(
                f"{AXIS_NAMES[number]} is in TPPI, whose rows were interpolated to States: "
                "distrust weak peaks that share a column with strong ones"
            )
    if times[0].mirrored:
        np.conjugate(data, out=data)  # this mirrors every plain complex axis, so turn the others back
        axes[1:] = [axis if axis.states else axis.turned_round() for axis in axes[1:]]
    listed = _series_of(recording, len(data)) if series else None
    fid = Fid(
        data,
        tuple(axes),
        found.schedule,
        listed,
        kind=recording.kind,
        facts=(*acquisition_facts(recording.acquisition), *recording.facts),
        warnings=tuple(recording.warnings),
        solvent=recording.solvent,
        acquisition=recording.acquisition,
    )
    return with_doubts(fid, *recording.doubts)


def _series_dimensions(recording: Recording, overrides: Overrides) -> list[int]:
    """The places of the stored dimensions whose rows are separate spectra."""
    dimensions = recording.dimensions
    if overrides.series == "none":
        return []
    if overrides.series != "auto":
        if (number := AXIS_NAMES.index(overrides.series)) >= len(dimensions):
            raise NmrfitError(f"input.series is {overrides.series}, but these data are {len(dimensions)}-D")
        return [number]
    series = [number for number, dimension in enumerate(dimensions) if dimension.quadrature == "series"]
    for number, dimension in enumerate(dimensions):
        if dimension.maybe_series and not series and overrides.of_axis(number).quadrature is None:
            data = layout.as_grid(recording)
            if quadrature.looks_like_series(data, data.ndim - 1 - number, dimension.quadrature):
                series.append(number)
                if recording.series is None:
                    recording.warnings.append(
                        f"the rows along {AXIS_NAMES[number]} keep their phase, so they are read as a series; "
                        "set input.series=none if they are a time axis"
                    )
    return series


def _overruled(dimension: Dimension, number: int, settings: Overrides, recording: Recording) -> Dimension:
    name, overrides = AXIS_NAMES[number], settings.of_axis(number)
    given = {key: value for key in (*SCALES, "delay_points") if (value := getattr(overrides, key)) is not None}
    axis = replace(dimension.axis, **given)
    check_scales(axis, name, dimension.fields, given)
    recording.doubts += doubtful_scales(dimension.axis, name, dimension.fields, given)
    if dimension.unchecked and not (overrides.quadrature or overrides.mirror):
        recording.doubts.append(unchecked_doubt(dimension.unchecked, settings))
    # Only here is an axis's name known: it depends on which stored dimensions are time axes.
    dimension = replace(dimension, doubt=dimension.doubt.replace(AXIS_MARK, name))
    if overrides.quadrature not in (None, dimension.quadrature):
        dimension = replace(dimension, quadrature=overrides.quadrature, mixing=None)
    if overrides.quadrature or overrides.mirror:
        dimension = replace(dimension, doubt="")
    if dimension.quadrature in ("unknown", "series"):
        raise NmrfitError(
            f"the quadrature of {name} is not recorded; give it with --set input.{name}.quadrature=…, "
            f"or --set input.series={name} if the rows are separate spectra"
        )
    return replace(dimension, axis=axis, mirrored=dimension.mirrored != overrides.mirror)


def _converted(data: Complex, found: Sampled, times: list[Dimension], number: int) -> Axis:
    """Bring one indirect axis of `data` to our convention, in place."""
    dimension, points = times[number], found.grid[number - 1]
    if quadrature.rows_an_increment(dimension) == 1:
        axis = replace(dimension.axis, points=points)
        return axis.turned_round() if (dimension.quadrature == "qf") != dimension.mirrored else axis
    if found.schedule is None:
        steps = np.arange(points)
        pairs = data.reshape(-1, points, 2, int(np.prod(data.shape[data.ndim - number :])))
    else:
        steps = found.schedule[:, number - 1]
        faster = int(np.prod([quadrature.rows_an_increment(inner) for inner in times[1:number]]))
        pairs = data.reshape(len(data), len(steps), -1, 2, faster * data.shape[-1]).swapaxes(1, 2)
    quadrature.to_states(pairs, steps, dimension)
    return replace(dimension.axis, points=points, states=True)


def _series_of(recording: Recording, spectra: int) -> Series:
    series = recording.series or Series("")
    if series.values is None or len(series.values) <= spectra:
        return series
    recording.warnings.append(series.surplus_warning(spectra))
    return replace(series, values=series.values[:spectra])
