"""The largest inputs that are read. Each lies above anything real, and is checked before memory is taken."""

from nmrfit.model.errors import NmrfitError

MOST_AXES = 3
MOST_ROW_POINTS = 1 << 24
MOST_POINTS = 1 << 29
MOST_DATA_BYTES = 1 << 33
MOST_JCAMP_BYTES = 1 << 26
MOST_JCAMP_POINTS = 1 << 20
MOST_JEOL_BYTES = 1 << 30
MOST_ARCHIVE_ENTRIES = 1 << 19
MOST_EXPANSION, FREE_EXPANSION_BYTES = 100, 1 << 28  # an experiment in an archive may exceed one of these, not both
MOST_INCREMENTS = 1 << 22  # of the full grid of a sparse schedule
MOST_TPPI_ROWS = 1 << 13
MOST_TEXT_BYTES = 1 << 24  # a parameter file, a list or a peak table
MOST_TEXT_LINES = 1 << 19
MOST_TABLE_COLUMNS = 10_000
MOST_TABLE_CELLS = 1 << 23
MOST_YAML_BYTES = 1 << 20
MOST_YAML_DEPTH = 20
MOST_YAML_VALUES = 100_000  # with every alias written out


def check_size(rows: int, points: int) -> None:
    """Refuse `rows` of `points` complex points, if that is more than can be meant."""
    if points > MOST_ROW_POINTS:
        raise NmrfitError(f"claims {points:,} points a row; the limit is {MOST_ROW_POINTS:,}")
    if rows * points > MOST_POINTS:
        raise NmrfitError(f"claims {rows:,} rows of {points:,} points; the limit is {MOST_POINTS:,} points in all")


def check_axes(count: int) -> None:
    if count > MOST_AXES:
        raise NmrfitError(f"has {count} dimensions; at most {MOST_AXES} are read")
