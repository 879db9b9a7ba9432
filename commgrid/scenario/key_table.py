"""A table of fixed keys, with a row for each house."""

from pathlib import Path

from commgrid.errors import InputError, Problem
from commgrid.series import Rows, read_rows
from commgrid.text_cells import unguard


def read_key_table(path: Path, sheet: str | None) -> dict[str, tuple[float, int]]:
    """By house, its key and its line. A key in a column such as `Key (%)`, or written `25%`, is a percentage."""
    table, file = read_rows(path, sheet), path.name
    house_at, key_at = (_column(table, word, file) for word in ("house", "key"))
    keys: dict[str, tuple[float, int]] = {}
    problems = []
    for line, cells in table.rows:
        name, cell = unguard(cells[house_at]), cells[key_at]
        key = table.number(cell.removesuffix("%").strip())
        if key is None or key < 0:
            problems.append(Problem(f"{cell!r} is not a key; give a share from 0 to 1", file, line))
        elif name in keys:
            problems.append(Problem(f"{name!r} has a key on line {keys[name][1]} too; keep one", file, line))
        else:
            keys[name] = (key / 100 if "%" in cell + table.headers[key_at] else key, line)
    if problems:
        raise InputError(*problems)
    return keys


def _column(table: Rows, word: str, file: str) -> int:
    found = [at for at, header in enumerate(table.headers) if header.casefold().strip(" ([%])").rstrip("s") == word]
    if len(found) != 1:
        headers = ", ".join(table.headers[:10])
        raise InputError(Problem(f"needs one column called {word!r}, but has {headers}; name them house and key", file))
    return found[0]
