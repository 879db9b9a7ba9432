"""The runs still to do, handed out in batches of about equal duration."""

from collections import deque
from collections.abc import Iterable, Mapping

from commgrid.studies.trial import Batch, Done, Trial

_BATCH_S = 0.2  # long beside the cost of sending it, and little to lose to Ctrl-C
_MOST_IN_A_BATCH = 200


class Backlog:
    """Trials take turns, so that each one's pace is known early."""

    def __init__(self, runs: Mapping[Trial, Iterable[int]]) -> None:
        waiting = ((trial, deque(numbers)) for trial, numbers in runs.items())
        self._waiting = deque((trial, numbers) for trial, numbers in waiting if numbers)
        self._pace_s: dict[Trial | str, float] = {}  # for a run: by trial, and the latest by strategy

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def __len__(self) -> int:
        return sum(len(numbers) for _, numbers in self._waiting)

    def take(self) -> Batch:
        trial, numbers = self._waiting.popleft()
        size = min(max(int(_BATCH_S / self._pace_s.get(trial, _BATCH_S)), 1), _MOST_IN_A_BATCH, len(numbers))
        batch = Batch(trial, [numbers.popleft() for _ in range(size)])
        if numbers:
            self._waiting.append((trial, numbers))
        return batch

    def time(self, batch: Batch, done: Done) -> None:
        pace_s = max(done.took_s / len(batch.runs), 1e-6)
        self._pace_s[batch.trial] = self._pace_s[batch.trial.strategy] = pace_s

    def left_s(self) -> float:
        """On one core, as far as is known."""
        pace_s = self._pace_s
        return sum(len(runs) * pace_s.get(trial, pace_s.get(trial.strategy, 0)) for trial, runs in self._waiting)
