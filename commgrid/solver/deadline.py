"""A moment by which work must end."""

import time
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Deadline:
    at_s: float

    @classmethod
    def after(cls, seconds: float) -> Self:
        return cls(time.monotonic() + seconds)

    @property
    def left_s(self) -> float:
        return max(self.at_s - time.monotonic(), 0)

    @property
    def passed(self) -> bool:
        return self.left_s == 0

    def share(self, of_what_is_left: float) -> Self:
        return self.after(self.left_s * of_what_is_left)
