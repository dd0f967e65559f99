import os
import signal
import sys
import time

import pytest

from nmrfit.pipeline.workers import Workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="one fit uses several cores on Linux only")


def slowly(outcome):
    time.sleep(0.02)
    return outcome


def test_long_tasks_are_shared_out_and_come_back_in_order():
    numbers, processes = zip(*Workers(3)(lambda number: slowly((number, os.getpid())), range(20)), strict=True)
    assert numbers == tuple(range(20))
    assert len(set(processes)) == 3


def test_one_job_forks_nothing():
    assert set(Workers(1)(lambda _: slowly(os.getpid()), range(5))) == {os.getpid()}


def test_more_tasks_than_tickets_are_each_done():
    assert Workers(2)(lambda number: number if number else slowly(0), range(1000)) == list(range(1000))


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGINT])
def test_the_tasks_of_a_worker_that_dies_are_done_again(fate, capfd):
    parent = os.getpid()

    def fatal(number):
        if os.getpid() != parent:
            os.kill(os.getpid(), fate)
        return slowly(number)

    assert Workers(2)(fatal, range(8)) == list(range(8))
    assert capfd.readouterr() == ("", "")


def test_all_is_done_when_no_process_can_be_forked(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert Workers(2)(slowly, range(6)) == list(range(6))


@pytest.mark.parametrize("failing", [1, 2])
def test_an_error_is_raised_as_it_is_and_leaves_no_worker(failing, monkeypatch):
    forked, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forked.append(fork()) or forked[-1])

    def task(number):
        return slowly(1 / (number - failing))

    with pytest.raises(ZeroDivisionError):
        Workers(2)(task, range(10))
    with pytest.raises(ChildProcessError):
        os.waitpid(forked[0], os.WNOHANG)
