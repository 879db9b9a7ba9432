"""Optimal dispatch and fair bills for community energy markets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from commgrid.errors import CommgridError, InfeasibleError, InputError, TimeLimitError
from commgrid.version import __version__

if TYPE_CHECKING:
    from commgrid.case.community import Case
    from commgrid.case.loading import load
    from commgrid.results import Comparison, RuleComparison, Sizing, Solution, Study, load_result
    from commgrid.run.rules import bills
    from commgrid.run.solve import solve
    from commgrid.run.whole import pyomo_model, solve_model
    from commgrid.sizing.size import size
    from commgrid.studies.compare import compare
    from commgrid.studies.sweep import study

__all__ = [
    "Case",
    "CommgridError",
    "Comparison",
    "InfeasibleError",
    "InputError",
    "RuleComparison",
    "Sizing",
    "Solution",
    "Study",
    "TimeLimitError",
    "__version__",
    "bills",
    "compare",
    "load",
    "load_result",
    "pyomo_model",
    "size",
    "solve",
    "solve_model",
    "study",
]

# Imported on first use, so that the command starts without NumPy, pandas or the solver.
_HOMES = {
    "Case": "case.community",
    "load": "case.loading",
    "solve": "run.solve",
    "bills": "run.rules",
    **dict.fromkeys(("pyomo_model", "solve_model"), "run.whole"),
    "size": "sizing.size",
    "compare": "studies.compare",
    "study": "studies.sweep",
    **dict.fromkeys(("Comparison", "RuleComparison", "Sizing", "Solution", "Study", "load_result"), "results"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'commgrid' has no attribute {name!r}")
    return getattr(import_module(f"commgrid.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
