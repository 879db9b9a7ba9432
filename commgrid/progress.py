"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # what is being counted, how many are done, and of how many


def silent(what: str, done: int, total: int) -> None:
    """Reports nowhere."""
