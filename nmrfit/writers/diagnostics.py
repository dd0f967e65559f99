"""The diagnostics file: a whole `Result` in HDF5. docs/outputs.md gives the layout.

The layout follows the dataclasses: each is a group, with its arrays as datasets and its other fields as attributes.
So a new field with a default is stored with no change here, and older files still open. The fields' names are thus
part of the format: to rename one, or to change its meaning, raise FORMAT_VERSION and translate on reading.
"""

from __future__ import annotations

import io
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import h5py
import numpy as np

from nmrfit.model.errors import NmrfitError
from nmrfit.model.projections import ProjectionResult
from nmrfit.model.result import Result, Subband
from nmrfit.model.table import PeakTable
from nmrfit.model.version import VERSION

FORMAT_NAME = "nmrfit diagnostics"
FORMAT_VERSION = 1

_SUBBANDS = tuple[Subband, ...]
_SCALARS = (bool, int, float, str)


def diagnostics_bytes(result: Result | ProjectionResult) -> bytes:
    content = io.BytesIO()
    with h5py.File(content, "w", libver=("v110", "v110")) as file:  # from 1.10 on, the structure has checksums
        file.attrs.update(format=FORMAT_NAME, format_version=FORMAT_VERSION, program_version=VERSION)
        _put_fields(file, result)
        if isinstance(result, Result):
            _put_array(file, "residual", result.residual.astype(file["fid/data"].dtype))
    return content.getvalue()


def read_diagnostics(path: Path) -> Result | ProjectionResult:
    if not path.exists():
        raise NmrfitError(f"{path}: no such file")
    try:
        if not (path.is_file() and h5py.is_hdf5(path)):
            raise NmrfitError(f"{path}: is no diagnostics file; `nmrfit fit --diagnostics` writes one")
        # Given a stream, HDF5 takes no lock, and does not mind that this process has the file open already.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if str(file.attrs.get("format")) != FORMAT_NAME:
                raise NmrfitError(f"{path}: is an HDF5 file, but no diagnostics file of nmrfit")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise NmrfitError(
                    f"{path}: has format {version}, from nmrfit {file.attrs.get('program_version')}; "
                    f"this is {VERSION}, which reads formats up to {FORMAT_VERSION}"
                )
            return _get_fields(file, ProjectionResult if "projections" in file else Result)
    except PermissionError as error:
        raise NmrfitError(f"{path}: permission denied") from error
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise NmrfitError(f"{path}: is damaged or cut short: {error}") from error


def _put_fields(group: h5py.Group, record: Any) -> None:
    for name, kind in _kinds(type(record)).items():
        value = getattr(record, name)
        if value is not None and (name != "backward" or value):  # the format marks only an axis that is backward
            _put(group, name, kind, value)


def _get_fields(group: h5py.Group, record_type: type) -> Any:
    hints = get_type_hints(record_type)
    values = {name: None for name, hint in hints.items() if NoneType in get_args(hint)}
    kinds = _kinds(record_type).items()
    stored = {name: _get(group, name, kind) for name, kind in kinds if name in group or name in group.attrs}
    return record_type(**(values | stored))


def _put(group: h5py.Group, name: str, kind: Any, value: Any) -> None:
    if kind is PeakTable:
        table = group.create_group(name, track_order=True)
        for title, column in value.columns.items():
            _put_array(table, title, column)
    elif kind == _SUBBANDS:
        _put_subbands(group, name, value)
    elif is_dataclass(kind):
        _put_fields(group.create_group(name), value)
    elif _holds_records(kind):
        records = group.create_group(name)
        for number, record in enumerate(value):
            _put_fields(records.create_group(str(number)), record)
    elif get_origin(kind) is tuple:
        group.attrs[name] = json.dumps(value)
    elif kind is str:
        group.attrs.create(name, value.replace("\0", "").encode(errors="surrogateescape"), dtype=h5py.string_dtype())
    elif kind in _SCALARS:
        group.attrs[name] = kind(value)
    else:
        _put_array(group, name, np.asarray(value))


def _get(group: h5py.Group, name: str, kind: Any) -> Any:
    if kind is PeakTable:
        return PeakTable({title: _get_array(column) for title, column in group[name].items()})
    if kind == _SUBBANDS:
        stacks = (group[name][part][()] for part in ("limits_rad", "singular_values", "order"))
        return tuple(Subband(*ends_and_values) for ends_and_values in map(_unpadded, *stacks))
    if isinstance(kind, type) and is_dataclass(kind):
        return _get_fields(group[name], kind)
    if _holds_records(kind):
        return tuple(_get_fields(group[name][str(number)], get_args(kind)[0]) for number in range(len(group[name])))
    if get_origin(kind) is tuple:
        return tuple(tuple(item) if isinstance(item, list) else item for item in json.loads(group.attrs[name]))
    return kind(group.attrs[name]) if kind in _SCALARS else _get_array(group[name])


def _put_array(group: h5py.Group, name: str, array: np.ndarray) -> None:
    if array.dtype.kind in "UOT":
        group.create_dataset(name, array.shape, h5py.string_dtype(), data=array.astype(object))
        return
    if array.dtype.kind == "c":
        with np.errstate(over="ignore"):
            narrow = array.astype(np.complex64)
        array = narrow if np.array_equal(narrow, array) else array
    group.create_dataset(name, data=array, fletcher32=array.size > 0)


def _get_array(dataset: h5py.Dataset) -> np.ndarray:
    if h5py.check_string_dtype(dataset.dtype):
        return dataset.asstr()[()].astype(str)
    return dataset[()].astype(complex) if dataset.dtype.kind == "c" else dataset[()]


def _put_subbands(group: h5py.Group, name: str, subbands: tuple[Subband, ...]) -> None:
    """Stacked, since a group for each of thousands of bands would be slow."""
    values = np.full((len(subbands), max((len(band.singular_values) for band in subbands), default=0)), np.nan)
    for row, band in zip(values, subbands, strict=True):
        row[: len(band.singular_values)] = band.singular_values
    stacks = group.create_group(name)
    _put_array(stacks, "limits_rad", np.array([band.limits_rad for band in subbands]))
    _put_array(stacks, "singular_values", values)
    _put_array(stacks, "order", np.array([band.order for band in subbands], dtype=int))


def _unpadded(limits_rad: np.ndarray, singular_values: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray, int]:
    return limits_rad, singular_values[~np.isnan(singular_values)], int(order)


def _kinds(record_type: type) -> dict[str, Any]:
    """Each field's type, less its `| None`."""
    hints = get_type_hints(record_type)
    kinds = {field.name: hints[field.name] for field in fields(record_type)}
    return {name: get_args(kind)[0] if get_origin(kind) in (Union, UnionType) else kind for name, kind in kinds.items()}


def _holds_records(kind: Any) -> bool:
    return get_origin(kind) is tuple and is_dataclass(get_args(kind)[0])
