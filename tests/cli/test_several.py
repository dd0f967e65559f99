"""Several inputs, spread over processes."""

import os

import pytest

from nmrfit.cli import several
from nmrfit.model.errors import NmrfitError


def work(source, jobs, progress):
    if source == "broken":
        raise NmrfitError("broken: no FID")
    return source, os.getpid()


def test_outcomes_and_errors_come_in_order_from_other_processes(monkeypatch):
    monkeypatch.setattr(several, "_WORTH_PROCESSES_S", 0)
    outcomes = several.in_order(work, ["a", "b", "broken", "c"], jobs=2)
    found = [next(outcomes)(), next(outcomes)()]
    with pytest.raises(NmrfitError, match="broken: no FID"):
        next(outcomes)()
    found += [outcome() for outcome in outcomes]
    assert [(source, process == os.getpid()) for source, process in found] == [("a", True), ("b", False), ("c", False)]


def test_quick_work_starts_no_process():
    assert {outcome()[1] for outcome in several.in_order(work, list("abcd"), jobs=2)} == {os.getpid()}
