"""`nmrfit export`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from nmrfit.cli.console import Failures, naming, note, warn
from nmrfit.cli.options import OUTPUT_FILE
from nmrfit.cli.outputs import Outputs
from nmrfit.cli.targets import check_targets, is_standard_output, one_for_each, send
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.writers.formats import FORMATS, SPECTRUM_FORMAT, format_of, names_a_spectrum


@click.command()
@click.argument("files", metavar="FILE.h5...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "-f",
    "--format",
    "chosen",
    type=click.Choice([*FORMATS, SPECTRUM_FORMAT]),
    metavar="FORMAT",
    help=f"{', '.join(FORMATS)}; {SPECTRUM_FORMAT} for the spectrum.  [default: from the suffix of -o, or tsv]",
)
@click.option("-o", "--output", type=OUTPUT_FILE, help="Write here, not to standard output.")
def export(files: tuple[str, ...], chosen: str | None, output: Path | None) -> None:
    """Write the peak table that a diagnostics file holds, or its phased 1-D spectrum as JCAMP-DX.

    Several files give one table with a `source` column, or a spectrum each.

    \b
    Examples:
      nmrfit export fit.h5 -o peaks.nef
      nmrfit export out/*/diagnostics.h5 -f csv
      nmrfit export fit.h5 -o spectrum.jdx
    """
    failures = Failures()
    if chosen == SPECTRUM_FORMAT or (chosen is None and names_a_spectrum(output)):
        _write_spectra(files, output, failures)
    else:
        _write_table(files, Outputs(chosen or format_of(output), output), failures)
    failures.exit_if_any()


def _write_table(files: Sequence[str], outputs: Outputs, failures: Failures) -> None:
    from nmrfit.writers.diagnostics import read_diagnostics
    from nmrfit.writers.peak_list import PeakList

    outputs.for_each(files)
    lists = []
    for file in files:
        with failures.noted(file):
            lists.append(PeakList.of(read_diagnostics(Path(file))))
    outputs.write_table(lists, len(files) > 1)


def _write_spectra(files: Sequence[str], output: Path | None, failures: Failures) -> None:
    from nmrfit.model.result import Result
    from nmrfit.writers.diagnostics import read_diagnostics
    from nmrfit.writers.jcamp import jcamp_bytes

    if len(files) > 1 and (output is None or is_standard_output(output)):
        raise ConfigError("several spectra cannot go to standard output; -o NAME.jdx gives each a file")
    targets = one_for_each(output, files)
    check_targets(targets, files)
    for file, target in zip(files, targets, strict=True):
        with failures.noted(file):
            if not isinstance(result := read_diagnostics(Path(file)), Result):
                raise NmrfitError("holds a set of projections, and JCAMP-DX is written only of a single 1-D")
            check_targets([target], [result.fid.source])  # which may itself be a JCAMP-DX file
            send(jcamp_bytes(result), target)
            for doubt in result.doubts:
                warn(naming(file, doubt))
            if target is not None:
                note(f"spectrum written to {target}")
