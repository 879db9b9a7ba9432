"""The cases that ship with commgrid."""

import re
from pathlib import Path

from commgrid.errors import InputError, Problem, suggest

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries cases/ and data/ inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
_DATA_FILE = re.compile(r"\.\./(data/[\w.*/-]+)")


def examples() -> dict[str, str]:
    """Each one's name, and the comment that opens it."""
    paths = sorted((_ROOT / "cases").glob("*.yaml"))
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Write the case and the data files that it names. Returns their paths, the case's first."""
    contents = {folder / file: content for file, content in example_files(name).items()}
    write_new_files(contents)
    return list(contents)


def example_files(name: str) -> dict[str, bytes]:
    """The case and then its data files, by their paths from the case's folder."""
    name = name.removesuffix(".yaml")
    if name not in examples():
        raise InputError(Problem(f"there is no example {name!r}; {suggest(name, examples(), most_listed=30)}"))
    text = (_ROOT / "cases" / f"{name}.yaml").read_text("utf-8")
    contents = {f"{name}.yaml": _DATA_FILE.sub(r"\1", text).encode()}
    files = [path for pattern in _DATA_FILE.findall(text) for path in sorted(_ROOT.glob(pattern))]
    return contents | {path.relative_to(_ROOT).as_posix(): path.read_bytes() for path in files}


def write_new_files(contents: dict[Path, bytes]) -> None:
    """All or none, and never over a file that says something else."""
    written: list[Path] = []
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(Problem("already exists; move it, or choose another place with --out", str(path)))
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                written.append(path)
                path.write_bytes(content)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        message = f"cannot be written ({error.strerror}); choose another place with --out"
        raise InputError(Problem(message, str(error.filename))) from None
