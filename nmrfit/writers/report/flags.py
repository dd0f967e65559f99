"""The legend of a report's flags. docs/table.md and docs/multiplets.md give the thresholds."""

from __future__ import annotations

from nmrfit.model.table import PeakTable
from nmrfit.writers.report.markup import definitions

MEANINGS = {
    "overlap": "Other signals share this place. Trust the sum of the group more than its parts.",
    "broad": "Much wider than the other lines. It may be an exchanging proton, an unresolved multiplet or baseline.",
    "misfit": "The residual here is well above the noise, and a notable share of the line. Look at it in the plot.",
    "solvent": "A ragged line that dwarfs the rest. Its width and amplitude are rough.",
    "edge": "Close to an end of the sweep, where the receiver's filter may have weakened it or turned its phase.",
    "absent": "It is on your peak list, but not in the data. Its amplitude is near zero, within the error.",
    "plateau": "Its decay levels off above zero, so its rate is too low.",
    "lost": "It could not be followed through every spectrum of the series.",
}


def legend(*tables: PeakTable) -> list[str]:
    """A section on the flags that these tables hold; none if they hold none."""
    held = {flag for table in tables for flags in table["flags"] for flag in flags.split(",")}
    meanings = [(flag, meaning) for flag, meaning in MEANINGS.items() if flag in held]
    return [f'<section id="flags"><h2>Flags</h2>{definitions(meanings)}</section>'] * bool(meanings)
