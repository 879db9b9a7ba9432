"""HiGHS beside other users of it, and when it fails."""

import _thread
import signal
import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest

import commgrid
from commgrid.model.formulation import Formulation
from commgrid.solver import highs
from commgrid.solver.deadline import Deadline
from commgrid.solver.program import assemble
from tests.support import battery, case, house, scenario_of

SMALL = case(2, houses=[house(1, battery())], grid={"buy": [0.1, 0.3]})


def solves_with_threads(threads):
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", threads)
    theirs.addVar(0, 1)
    return theirs.run() == highspy.HighsStatus.kOk


def test_other_solves_in_the_process_and_ours_leave_each_other_alone():
    for threads in (3, 2):
        assert commgrid.solve(SMALL, bills=False).cost == pytest.approx(0.2)
        assert solves_with_threads(threads)
    assert commgrid.solve(SMALL, bills=False).cost == pytest.approx(0.2)


def test_a_failure_is_not_called_a_timeout(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(highs.SolverError, match="HiGHS failed"):
        commgrid.solve(SMALL)


def test_a_model_that_is_refused_says_so():
    program = assemble(Formulation(scenario_of(SMALL)).parts)
    with pytest.raises(highs.SolverError, match="refused the model"):
        highs.Highs(replace(program, entries=program.entries * 1e30))


@pytest.fixture
def interruptible():
    """A job in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_leaves_no_lp_running(interruptible):
    random = np.random.default_rng(0)
    homes = [house(random.uniform(0, 2, 96), battery(5 + n / 50, 3), name=f"h{n}") for n in range(150)]
    street = case(96, houses=homes, grid={"buy": random.uniform(0.1, 0.4, 96)}, market={"fee": 0.02})
    lp = highs.Highs(assemble(Formulation(scenario_of(street)).parts))
    pressed = []
    lp._highs.cbSimplexInterrupt.subscribe(lambda _: pressed or pressed.append(_thread.interrupt_main()))
    with pytest.raises(KeyboardInterrupt):
        lp.solve_lp(Deadline.after(60))
    assert lp._highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    for thread in threading.enumerate():
        if thread.name == "highs":
            thread.join(5)
            assert not thread.is_alive()
