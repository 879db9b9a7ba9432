"""The names that assets get when the case gives them none."""

from collections import Counter
from collections.abc import Sequence


def asset_names(names_and_kinds: Sequence[tuple[str | None, str]]) -> list[str]:
    """Each asset's own name, or else its kind, numbered where that repeats."""
    uses = Counter(name or kind for name, kind in names_and_kinds)
    numbers: Counter[str] = Counter()
    names = []
    for name, kind in names_and_kinds:
        numbers[kind] += not name
        names.append(name or (kind if uses[kind] == 1 else f"{kind}-{numbers[kind]}"))
    return names
