"""Counts and lists in a sentence."""

from collections.abc import Iterable


def listed(names: Iterable[str], quoted: bool = True, most: int = 12) -> str:
    shown = [repr(name) if quoted else name for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
