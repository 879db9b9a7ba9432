"""Finds what a user has added to a Pyomo model, or changed in it."""

from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, Param, Var


class Edits(NamedTuple):
    names: list[str]  # of the components that are new or changed
    numbers: list[str]  # those of them that are the case's own parameters


class Snapshot:
    """It goes by names, and so serves for the model's clones too."""

    def __init__(self, model: Any) -> None:
        self._states = {part.name: _state(part) for part in _parts(model)}

    def edits_in(self, model: Any) -> Edits:
        edits = Edits([], [])
        for part in _parts(model):
            if (name := part.name) not in self._states:
                edits.names.append(name)
            elif _state(part) != self._states[name]:
                edits.names.append(name)
                edits.numbers.extend([name] * (part.ctype is Param))
        return edits


def _parts(model: Any) -> Any:
    return model.component_objects((Block, Constraint, Param, Var), active=None)


def _state(part: Any) -> list[Any]:
    if part.ctype is Param:
        return [entry() if part.mutable else entry for entry in part.values()]
    if part.ctype is Var:
        return [(*entry.bounds, entry.fixed, entry.is_continuous()) for entry in part.values()]
    return [entry.active for entry in part.values()]
