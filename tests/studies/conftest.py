import pytest

from commgrid.studies.trial import Trial


@pytest.fixture
def performed(monkeypatch):
    """The strategy and number of each run that this process performs."""
    runs, perform = [], Trial.perform

    def noting(trial, run):
        runs.append((trial.strategy, run))
        return perform(trial, run)

    monkeypatch.setattr(Trial, "perform", noting)
    return runs
