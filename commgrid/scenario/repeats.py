"""One message for a fault or a doubt that many files or houses share."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from commgrid.series import Filled
from commgrid.wording import counted, listed

_FEWEST_MERGED = 3
_SMALL_GAPS = 0.02  # of the horizon
_PARTICULARS = re.compile(r"'[^']*'|-?\d[\d.,]*|s\b")


def said_once(messages: Sequence[tuple[str, str]]) -> Iterator[tuple[int, str]]:
    """Of these places and texts, the index of each to keep, with a text that names the places that it stands for.

    Texts are alike if they have the same cure, and differ only in names and figures.
    """
    alike = defaultdict(list)
    for index, (_, text) in enumerate(messages):
        finding, _, cure = text.partition("; ")
        alike[_PARTICULARS.sub("", finding), _PARTICULARS.sub("", cure) if "{" not in cure else cure].append(index)
    kept: dict[int, str] = {}
    for indices in alike.values():
        first, *others = {messages[index]: index for index in indices}.values()
        if len(others) + 1 < _FEWEST_MERGED:
            kept |= {index: messages[index][1] for index in (first, *others)}
        else:
            places = dict.fromkeys(messages[index][0] for index in others)
            where = f": {listed(places, quoted=False, most=4)}" * (list(places) != [messages[first][0]])
            kept[first] = f"{messages[first][1]} (likewise {len(others):,} more{where})"
    return iter(sorted(kept.items()))


def gap_warnings(every: Iterable[Filled]) -> list[tuple[str, str]]:
    """A place and a text for each series with large gaps, the worst first, and a summary of the small ones."""
    gaps = sorted(set(every), key=lambda filled: (-filled.share, filled.place))
    small = [filled for filled in gaps if filled.share <= _SMALL_GAPS]
    alone = [filled for filled in gaps if filled.share > _SMALL_GAPS or len(small) == 1]
    found = [
        (filled.place, f"{_how_many([filled])}, {100 * filled.share:.3g}% of the horizon; {_longest(filled)}")
        for filled in alone
    ]
    if len(small) > 1:
        worst = max(small, key=lambda filled: filled.longest_h)
        found.append(
            (f"small gaps in {len(small):,} series", f"{_how_many(small)}; {_longest(worst)}, in {worst.place}")
        )
    return found


def _how_many(gaps: list[Filled]) -> str:
    how = " or ".join(sorted({filled.how for filled in gaps}))
    return f"{counted(sum(filled.count for filled in gaps), 'missing or faulty value')} filled {how}"


def _longest(filled: Filled) -> str:
    return f"the longest gap is {filled.longest_h:.4g} h from {filled.longest_from}"
