"""Templates that escape whatever they are given."""

from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket

from commgrid.report.figures import quantity
from commgrid.version import __version__

_OPTIONS: dict[str, Any] = {"autoescape": True, "trim_blocks": True, "lstrip_blocks": True}
_BYTECODE_FOLDER = Path(cache_from_source(__file__)).parent


class _CompiledTemplates(FileSystemBytecodeCache):
    """Kept beside Python's own bytecode, if it keeps any and that can be written."""

    def get_source_checksum(self, source: str) -> str:
        # The options are compiled in.
        return super().get_source_checksum(f"{__version__}{_OPTIONS}{source}")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged file is compiled again
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def templates_of(package: str) -> Environment:
    environment = Environment(
        loader=PackageLoader(package),
        undefined=StrictUndefined,
        bytecode_cache=_CompiledTemplates(str(_BYTECODE_FOLDER)),
        **_OPTIONS,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["version"] = __version__
    environment.filters["quantity"] = quantity
    return environment
