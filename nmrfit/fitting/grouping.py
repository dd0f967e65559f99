"""From components to rows: which splits are sure, and what stays out of the folding."""

from __future__ import annotations

import numpy as np

from nmrfit.fitting.folding import fold
from nmrfit.fitting.profiles import Profiles
from nmrfit.fitting.rows import measure_rows
from nmrfit.fitting.state import State
from nmrfit.fitting.survey import Survey
from nmrfit.fitting.verdicts import is_overlapped, is_spent
from nmrfit.model.arrays import Index


def group_components(state: State, profiles: Profiles, survey: Survey, ideal: bool) -> list[Index]:
    """The components of each row. Where lines are `ideal`, a second component is more readily a second line."""
    alone = measure_rows(list(np.arange(len(state.lines))[:, None]), state, profiles, survey)
    clear = np.linalg.norm(alone.amplitudes / np.maximum(alone.amplitude_errors, 1e-300), axis=1)
    exact = (survey.misfit < 2) | (ideal & (survey.misfit < 1e-7 * survey.signal))
    # Single lines that are about as strong, and need no second component, show that the model's shape can be trusted.
    strengths = state.strengths()
    peers = np.sort(strengths[exact & ~is_overlapped(alone, state, np.ones(len(exact), dtype=bool))])
    vouched = ideal & (len(peers) - np.searchsorted(peers, 0.3 * strengths) >= 2)
    sure = exact & (clear > np.where(vouched, 3, 8))
    spent = is_spent(state)
    solvent = state.of_solvent() & ~spent
    plain = np.flatnonzero(~spent & ~solvent)
    amplitudes = state.lines.amplitudes.reshape(len(spent), -1)[plain]
    rows = [plain[row] for row in fold(profiles.select(plain), amplitudes, sure[plain], ideal)] if len(plain) else []
    if solvent.any():
        rows.append(np.flatnonzero(solvent)[np.argsort(-strengths[solvent], kind="stable")])
    return rows + list(np.flatnonzero(spent & ~solvent)[:, None])
