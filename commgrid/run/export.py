"""The whole model as a file for any solver."""

import os
import re
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyomo.core import Constraint, Var

from commgrid.case.community import Case
from commgrid.errors import InputError, Problem
from commgrid.model.scheme import overstates_offers
from commgrid.run.keys.dispatching import misprices_leftover
from commgrid.run.whole import whole_of
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.billing import is_approximated

_LONGEST_LABEL = 80  # CBC takes 100 characters, and Pyomo adds a few
_WRITER_OPTIONS: dict[str, dict[str, bool]] = {".lp": {}, ".mps": {"skip_objective_sense": True}}


def export(case: Case, path: Path, seed: int = 0) -> dict[str, Any]:
    """Write the whole model in the format that the suffix names, and say what it holds."""
    suffix = path.suffix.lower()
    if suffix not in _WRITER_OPTIONS or path.is_dir():
        raise InputError(Problem("--out must name a file that ends in .lp or .mps", str(path)))
    whole = whole_of(case, seed)
    model = whole.state()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent) as folder:
            draft, labels = Path(folder, f"model{suffix}"), _Labels()
            model.name = labels(model)
            model.write(str(draft), io_options={"labeler": labels, **_WRITER_OPTIONS[suffix]})
            draft.replace(path)
    except OSError as error:
        raise InputError(
            Problem(f"cannot be written ({error.strerror}); choose another place with --out", str(path))
        ) from None
    variables, scenario = list(model.component_data_objects(Var)), whole.scenario
    return {
        "command": "export",
        "file": os.fspath(path),
        "variables": len(variables),
        "binaries": sum(variable.is_binary() for variable in variables),
        "constraints": sum(1 for _ in model.component_data_objects(Constraint)),
        "warnings": [*scenario.warnings, *_doubts_of_objective(scenario)],
    }


def _doubts_of_objective(scenario: Scenario) -> list[str]:
    """Another solver's answer is not settled afterwards, as that of `solve_model` is."""
    rough = ["this tariff"] * is_approximated(scenario)
    if scheme := scenario.scheme:
        is_plain = scheme.keys == "fixed" and scheme.rounds == 1 and not scheme.unit_kwh
        rough += ["these keys"] * (not is_plain or overstates_offers(scenario) or misprices_leftover(scenario))
    doubt = "the model cannot always follow {} exactly, so its objective may not be the billed cost; `solve` gives that"
    carbon = "the objective includes the carbon price, which nobody pays, so it is not the billed cost"
    return [doubt.format(what) for what in rough] + [carbon] * bool(scenario.carbon_price)


class _Labels(Counter[str]):
    """Names that every solver reads, and that stay distinct whatever the houses are called."""

    def __call__(self, component: Any) -> str:
        name = component.name.replace("[", "(").replace("]", ")").replace("'", "")
        label = re.sub(r"[^A-Za-z0-9_.()]", "_", name)
        if len(label) > _LONGEST_LABEL:
            label = f"{label[: _LONGEST_LABEL // 2]}_{label[-_LONGEST_LABEL // 2 :]}"
        self[label] += 1
        return label if self[label] == 1 else f"{label}#{self[label]}"
