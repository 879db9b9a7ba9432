"""Templates that escape whatever they are given."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from commgrid.report.figures import quantity
from commgrid.version import __version__


@cache
def templates_of(package: str) -> Environment:
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["version"] = __version__
    environment.filters["quantity"] = quantity
    return environment
