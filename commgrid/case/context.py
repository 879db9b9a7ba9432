"""What one field needs to know of the rest of its case.

The loader works this out first and hands it to the validators, so that a list of the wrong length or an
unknown tariff is reported together with every other fault, not on the next try.
"""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from commgrid import confinement
from commgrid.errors import suggest


@dataclass(frozen=True)
class Context:
    steps: int | None
    tariff_names: Collection[str]
    folder: Path
    has_holidays: bool = True

    def check_length(self, length: int) -> None:
        if self.steps is not None and length != self.steps:
            raise ValueError(
                f"has {length} values but the case has {self.steps} steps; "
                "give one value a step, or {daily: [...]} to repeat a day"
            )

    def check_tariff_name(self, name: str) -> None:
        if name not in self.tariff_names:
            if re.match(r"[-+£$€]?\d", name):
                raise ValueError(f"{name!r} is text; write a price as a bare number a kWh, such as 0.05")
            if re.search(r"\.(csv|tsv|txt|xlsx)$", name, re.IGNORECASE):
                raise ValueError(f"there is no tariff {name!r}; for a file write {{file: {name}}}")
            cure = suggest(name, self.tariff_names) if self.tariff_names else "give a number or define it"
            raise ValueError(f"there is no tariff {name!r} under `tariffs`; {cure}")

    def check_file(self, name: str) -> None:
        path = self.folder / name
        if not confinement.may_read(path):
            raise ValueError(f"{name}: {confinement.OUTSIDE}")
        if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an over-long name
            beside = [other.name for other in path.parent.glob("*")] if os.path.isdir(path.parent) else []  # noqa: PTH112
            hint = suggest(path.name, beside, most_listed=0)
            cure = hint if hint.startswith("did") else "give its path from the case file's folder"
            raise ValueError(f"there is no file {name}; {cure}")
