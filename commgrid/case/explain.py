"""Pydantic's errors in the user's terms, each with its cure."""

import re
from collections.abc import Iterator
from typing import Any, ForwardRef, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from typing_extensions import TypeAliasType

from commgrid.case import tariffs
from commgrid.case.origin import FieldPath
from commgrid.case.values import Daily
from commgrid.errors import suggest
from commgrid.series import FileSeries

_BOUNDS = {
    "greater_than": "above {gt:g}",
    "greater_than_equal": "{ge:g} or more",
    "less_than": "below {lt:g}",
    "less_than_equal": "{le:g} or less",
}
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list, as in [a, b], or lines that start with -",
    "dict": "keys and values, as in {key: value}",
    "model": "keys and values, as in {key: value}",
}


def explain(error: ValidationError, model: type[BaseModel]) -> list[tuple[FieldPath, str]]:
    details = error.errors(include_url=False)
    faults = [_explain_one(detail, model) for detail in details]
    cures = {(path[:-1], message.rpartition("; ")[2]) for path, message in faults}
    parents = {path[:depth] for path, _ in faults for depth in range(len(path))}
    # A misspelt key is one fault, not an unknown key and a missing one; nor is a list of bad items short.
    return [
        (path, message)
        for (path, message), detail in zip(faults, details, strict=True)
        if not (detail["type"] == "missing" and (path[:-1], f"did you mean {path[-1]!r}?") in cures)
        and not (detail["type"] == "too_short" and path in parents)
    ]


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    if isinstance(annotation, ForwardRef):  # a price may be a tariff, whose adders are prices
        annotation = getattr(tariffs, annotation.__forward_arg__)
    for argument in [annotation.__value__] if isinstance(annotation, TypeAliasType) else get_args(annotation):
        yield from models_in(argument)


def _tag(model: type[BaseModel]) -> str:
    kind = model.model_fields.get("kind")
    return str(get_args(kind.annotation)[0]) if kind else model.__name__


def fields_of(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _follow(location: FieldPath, model: type[BaseModel]) -> tuple[FieldPath, type[BaseModel]]:
    """The path without the tags that Pydantic adds for unions, and the model that its last key is in."""
    path: list[str | int] = []
    choices, owner, is_name = [model], model, False
    for part in location:
        tagged = [choice for choice in choices if _tag(choice) == part]
        if isinstance(part, int) or is_name:
            path.append(part)
            is_name = False
        elif path[-1:] == ["keys"] and part in ("Rule", "ByHouse", "KeyTable"):
            is_name = part == "ByHouse"
            choices = tagged or [Daily, FileSeries]
        elif len(choices) != 1:
            choices = tagged or choices
        else:
            path.append(part)
            owner = choices[0]
            field = fields_of(owner).get(part)
            choices = list(models_in(field.annotation)) if field else []
            is_name = part in ("tariffs", "where", "figures")
    return tuple(path), owner


def _explain_one(detail: ErrorDetails, model: type[BaseModel]) -> tuple[FieldPath, str]:
    path, owner = _follow(detail["loc"], model)
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        return path, f"unknown key; {_cure_for_key(str(path[-1]), detail['input'], owner, model)}"
    if kind == "missing" and (field := fields_of(owner).get(str(path[-1]))):
        unit = field.json_schema_extra["unit"]
        what = f"{field.description[0].lower()}{field.description[1:].rstrip('.')}"
        return path, f"is missing; add it ({what}{'' if unit == '-' else f', in {unit}'})"
    if kind.startswith("union_tag"):
        return (*path, "kind"), _explain_kind(context, detail["loc"])
    return path, _explain_value(kind, detail["input"], context) or detail["msg"]


def _cure_for_key(key: str, value: object, owner: type[BaseModel], root: type[BaseModel]) -> str:
    if value is None and key.isdigit():
        return "write decimals with a point, not a comma"
    if value is None and ":" in key:
        return "put a space after the colon"
    return _place_of(key, owner, root) or suggest(key, fields_of(owner), most_listed=24)


def _place_of(key: str, owner: type[BaseModel], root: type[BaseModel]) -> str | None:
    """Where a key belongs that is rightly spelt, but misplaced. A key that is merely like it means something else."""
    for name, model in _children(owner):
        if key in (fields := fields_of(model)):
            needed = [other for other, field in fields.items() if field.is_required() and other != key]
            parts = [f"{part}: {_tag(model) if part == 'kind' else '...'}" for part in (*needed, key)]
            form = "[{%s}]" if get_origin(fields_of(owner)[name].annotation) is tuple else "{%s}"
            return f"it belongs within {name}, as in {name}: {form % ', '.join(parts)}"
    homes = {root: "the top level"}
    for parent in (found := [root]):
        for name, model in _children(parent):
            found += [model] * (model not in homes)
            homes.setdefault(model, f"kind: {_tag(model)}" if "kind" in model.model_fields else name)
    places = [place for model, place in homes.items() if key in fields_of(model)]
    if not places:
        return None
    return f"it belongs with {' or '.join(places[:3])}; here, choose from {', '.join(fields_of(owner))}"


def _children(model: type[BaseModel]) -> list[tuple[str, type[BaseModel]]]:
    fields = [(name, field) for name, field in fields_of(model).items() if name != "tariffs"]
    return [(name, child) for name, field in fields for child in models_in(field.annotation)]


def _explain_kind(context: dict[str, Any], location: FieldPath) -> str:
    if "tag" in context:
        kinds = re.findall(r"'([^']*)'", context["expected_tags"])
        return f"{context['tag']!r} is not a kind; {suggest(context['tag'], kinds)}"
    is_asset = location[-2:-1] == ("assets",)
    examples = "pv, wind, battery or ev" if is_asset else "fp, fit, tou, dynamic, tiered or urdb"
    return f"is missing; add it, as in kind: {examples}"


def _explain_value(kind: str, value: Any, context: dict[str, Any]) -> str | None:
    shown = "nothing" if value is None else repr(value)[:60]
    if kind == "string_type" and isinstance(value, dict) and set(value.values()) == {None}:
        return f'YAML reads braces as a mapping; put quotes round it, as in "{{{next(iter(value))}}}"'
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{shown} is not known; {suggest(str(value), choices) if choices else 'give ' + context['expected']}"
    if kind in _BOUNDS:
        return f"{shown} is out of range; give a value that is {_BOUNDS[kind].format(**context)}"
    if kind == "too_short":
        return f"is too short; give at least {context['min_length']}"
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        return f"found {shown}; give {expected}{_number_hint(value) if kind == 'float_parsing' else ''}"
    return None


def _number_hint(text: str) -> str:
    if match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*%", text):
        return f": that looks like a percentage, so write {float(match[1]) / 100:g}"
    if re.fullmatch(r"-?\d+,\d+", text):
        return " with a decimal point and no thousands mark"
    if re.search(r"\.(csv|tsv|txt|xlsx|epw)$", text, re.IGNORECASE):
        return f", or for a file write {{file: {text}}}"
    return " without its unit" if re.match(r"-?[\d.]+\s*[a-zA-Z]", text) else ""
