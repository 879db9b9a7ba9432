"""The JSON Schema and the reference page, both generated from the models."""

import inspect
import json
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from commgrid.case.allocation import KeyTable
from commgrid.case.assets import BaseAsset
from commgrid.case.community import Case
from commgrid.case.explain import fields_of, models_in
from commgrid.case.sizing import OpenSize
from commgrid.case.time import Window
from commgrid.case.values import Daily
from commgrid.series import FileSeries

_INTRODUCTION = """\
# Case reference

<!-- Generated from the models by `make docs`. -->

Every field of format version 1. [Writing a case](cases.md) explains the ideas, and `commgrid schema` prints
the same as JSON Schema, for editors. Power is kW averaged over a step, and shares run from 0 to 1.

A **series** is a number, a list with one value a step, a [Daily](#daily) profile or a
[FileSeries](#fileseries). A **price** is a series, a tariff, or the name of one under `tariffs`.
A **size** is a number, an [OpenSize](#opensize) or a [SizeByHouse](#sizebyhouse).
"""


def json_schema() -> dict[str, Any]:
    schema = _any_of(Case.model_json_schema())
    houses = schema["properties"]["houses"]
    text = {"type": "string"}
    table = {"title": "Sheet", "type": "object", "required": ["file"], "properties": {"file": text, "sheet": {}}}
    from_table = {
        "title": "HouseTable",
        "type": "object",
        "required": ["table", "name"],
        "properties": {"table": {"anyOf": [text, table], "description": "A row for each house."}},
        "description": 'A house for each row of a table; "{header}" stands for that row\'s cell.',
    }
    houses["items"] = {"anyOf": [houses["items"], from_table]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _any_of(node: Any) -> Any:
    """Pydantic says `oneOf` for tagged unions, which fails wherever two of the forms overlap."""
    if isinstance(node, dict):
        return {"anyOf" if key == "oneOf" else key: _any_of(value) for key, value in node.items()}
    return [_any_of(item) for item in node] if isinstance(node, list) else node


def all_models() -> list[type[BaseModel]]:
    found: list[type[BaseModel]] = [Case]
    for model in found:
        for field in model.model_fields.values():
            for inner in models_in(field.annotation):
                if inner not in found:
                    found += [BaseAsset] if issubclass(inner, BaseAsset) and BaseAsset not in found else []
                    found.append(inner)
    return found


def reference_page() -> str:
    return "\n".join([_INTRODUCTION, *map(_section, all_models())])


def _section(model: type[BaseModel]) -> str:
    bases: list[type[BaseModel]] = [b for b in (BaseAsset, Window) if issubclass(model, b) and model is not b]
    inherited = {name for base in bases for name in fields_of(base)}
    lines = [f"## {model.__name__}", "", inspect.cleandoc(model.__doc__ or "")]
    if bases:
        lines.append(f"It also takes the fields of {' and '.join(map(_link, bases))}.")
    lines += ["", "| Field | Form | Unit | Default | Meaning |", "|---|---|---|---|---|"]
    for name, field in sorted(fields_of(model).items(), key=lambda item: item[0] != "kind"):
        if name not in inherited:
            unit = field.json_schema_extra["unit"].replace("-", "")
            lines.append(f"| `{name}` | {_form(field.annotation)} | {unit} | {_default(field)} | {field.description} |")
    return "\n".join(lines) + "\n"


def _link(model: type[BaseModel]) -> str:
    return f"[{model.__name__}](#{model.__name__.lower()})"


def _form(annotation: Any) -> str:
    models = list(dict.fromkeys(models_in(annotation)))
    if get_origin(annotation) is Literal:
        return ", ".join(f"`{choice}`" for choice in get_args(annotation))
    if OpenSize in models:
        return "size"
    if KeyTable in models:
        return f"`need`, `equal`, `best`, names each with a series, {_link(KeyTable)}"
    if Daily in models and FileSeries in models:
        return "series" if len(models) == 2 else "price"
    container = {tuple: "list of ", dict: "names, each with "}.get(get_origin(annotation), "")
    if models:
        return container + ", ".join(map(_link, models))
    if container:
        return "list" if get_origin(annotation) is tuple else "mapping"
    plain = {float: "number", int: "whole number", bool: "true, false", str: "text"}
    return plain.get(annotation) or _form(get_args(annotation)[0])


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ()):
        return ""
    return (
        f"`{field.default:.4g}`"
        if isinstance(field.default, float)
        else f"`{json.dumps(field.default).strip(chr(34))}`"
    )


if __name__ == "__main__":
    print(reference_page(), end="")
