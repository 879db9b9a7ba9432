"""Which characters users' text may hold and show."""

import unicodedata

# Persian, Indic scripts and emoji are spelt with these, though Python calls them unprintable.
JOINERS = "\u200c\u200d"


def is_harmless(character: str) -> bool:
    """Whether it leaves the terminal, the line and the direction of the text alone."""
    return character.isprintable() or character in JOINERS or unicodedata.category(character) == "Zs"
