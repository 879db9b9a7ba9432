"""A case that the page has changed, as YAML again."""

import io
from contextlib import suppress
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from commgrid.case import yaml12
from commgrid.errors import InputError


def case_text(data: dict[str, Any], original: str) -> str:
    """With the original's comments and layout, wherever that reads back as the same data."""
    before = yaml12.parse(original, "").data
    if before == data:
        return original
    writer, text = YAML(), io.StringIO()
    writer.preserve_quotes, writer.width = True, 1000
    writer.indent(mapping=2, sequence=4, offset=2)
    # Changing what an alias shares would change it everywhere, and is found out by reading it back.
    with suppress(YAMLError, InputError, LookupError, ValueError):
        if before:
            writer.dump(_updated(writer.load(original), before, data), text)
            if yaml12.parse(text.getvalue(), "").data == data:
                return text.getvalue()
    return yaml12.dump(data)


def _updated(node: Any, before: Any, after: Any) -> Any:
    if before == after:
        return node
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before.keys() - after.keys():
            del node[key]
        for key, value in after.items():
            node[key] = _updated(node[key], before[key], value) if key in before else value
        return node
    if isinstance(before, list) and isinstance(after, list):
        before = list(before)
        while len(before) > len(after):
            gone = next((at for at, item in enumerate(after) if item != before[at]), len(after))
            del before[gone], node[gone]
        for at, item in enumerate(before):
            node[at] = _updated(node[at], item, after[at])
        node.extend(after[len(before) :])
        return node
    return after
