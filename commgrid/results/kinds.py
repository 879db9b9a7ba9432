"""What the commands return."""

from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, overload

from commgrid.arrays import Columns
from commgrid.errors import InputError, Problem
from commgrid.results.folder import REPORT_FILE, plain, read_folder, to_json, write_folder
from commgrid.scenario.end_state import STATE_FILE

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

    from commgrid.report.statements import Statements


STATEMENTS_FOLDER = "statements"

SIZED_CASE_FILE = "case.yaml"


class Tables(Mapping[str, Columns]):
    """Each is made when it is first asked for: a year's schedule is large, and often not wanted."""

    def __init__(self, makers: Mapping[str, Callable[[], Columns]]) -> None:
        self._makers, self._made = makers, dict[str, Columns]()

    def __getitem__(self, name: str) -> Columns:
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Any:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


class Result:
    """`summary` is the command's JSON; `table(name)` gives any of `table_names` as a pandas table."""

    _command: ClassVar[str]
    _has_report: ClassVar[bool] = True

    def __init__(
        self,
        summary: Mapping[str, Any],
        tables: Mapping[str, Callable[[], Columns]],
        end_state: Mapping[str, Any] | None = None,
        texts: Mapping[str, str] | None = None,
    ) -> None:
        """`texts` are further files for its folder, by name: `case.yaml`, say, or `statements/ash.html`."""
        self.summary: dict[str, Any] = plain({"command": self._command, **summary})
        self._tables = Tables(tables)
        self._end_state = end_state
        self._texts = texts or {}

    @property
    def table_names(self) -> tuple[str, ...]:
        return tuple(self._tables)

    def table(self, name: str) -> "pd.DataFrame":
        """A `time` column comes as times in the case's zone, and is the index where no time repeats."""
        import pandas as pd

        if name not in self._tables:
            raise KeyError(f"this result has no table {name!r}; it has {', '.join(self._tables)}")
        frame = pd.DataFrame(dict(self._tables[name]))
        if "time" not in frame:
            return frame
        frame["time"] = pd.to_datetime(frame["time"], utc=True).dt.tz_convert(self.summary["time"]["zone"])
        return frame.set_index("time") if name in ("schedule", "community", "published") else frame

    @overload
    def plot(self) -> dict[str, "Figure"]: ...

    @overload
    def plot(self, title: str) -> "Figure": ...

    def plot(self, title: str | None = None) -> "dict[str, Figure] | Figure":
        """The report's charts as Plotly figures, by title; or the one with this title."""
        from commgrid.report.html.paper import figures_for_paper

        figures = figures_for_paper(self.summary, self._tables)
        if title is not None and title not in figures:
            raise KeyError(f"this result has no chart {title!r}; it has {'; '.join(figures) or 'none'}")
        return figures if title is None else figures[title]

    @property
    def statements(self) -> "Statements":
        """By house, a printable page with its `html` and a `file_name`. A solve with bills has them."""
        from commgrid.report.statements import Statements

        if "monthly_bills" not in self._tables:
            raise InputError(Problem("this result has no monthly bills; solve the case with bills", field="statements"))
        return Statements(self.summary, self._tables)

    def save(self, folder: str | PathLike[str], *, statements: bool = False) -> None:
        """Write the result folder, as `--out` and `--statements` do. `commgrid.load_result` reads it again."""
        texts = ({STATE_FILE: to_json(self._end_state)} if self._end_state else {}) | dict(self._texts)
        documents = {name: text.encode() for name, text in texts.items()}
        for page in self.statements.values() if statements else ():
            documents[f"{STATEMENTS_FOLDER}/{page.file_name}"] = page.html.encode()
        if self._has_report:
            from commgrid.report.html import render_report

            documents[REPORT_FILE] = render_report(self.summary, self._tables)
        write_folder(Path(folder), self.summary, self._tables, documents)

    def _repr_html_(self) -> str:
        from commgrid.report.html import render_notebook

        return render_notebook(self.summary, self._tables)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['name']!r}; tables: {', '.join(self._tables)}>"


class _Searched(Result):
    """The result of a search, with how far it is proven."""

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def gap(self) -> float | None:
        return self.summary["gap"]


class Solution(_Searched):
    """One case, dispatched by one strategy and settled."""

    _command = "solve"

    @property
    def cost(self) -> float:
        return self.summary["cost"]

    @property
    def schedule(self) -> "pd.DataFrame":
        return self.table("schedule")

    @property
    def ledger(self) -> "pd.DataFrame":
        return self.table("ledger")

    @property
    def bills(self) -> "pd.DataFrame":
        return self.table("bills").set_index("house")


class AuditResult(Result):
    """A schedule made elsewhere, checked and priced."""

    _command = "audit"
    _has_report = False


class RuleComparison(Result):
    """One dispatch, billed by several sharing rules."""

    _command = "bills"
    _has_report = False

    @property
    def rules(self) -> "pd.DataFrame":
        """A row for each house: its cost alone, and its bill by each rule."""
        return self.table("rules").set_index("house")


class Comparison(Result):
    """Strategies side by side, on the same draws."""

    _command = "compare"

    @property
    def strategies(self) -> "pd.DataFrame":
        return self.table("strategies").set_index("strategy")

    @property
    def runs(self) -> "pd.DataFrame":
        return self.table("runs")


class Study(Result):
    """Variants of a case, over strategies and seeded runs."""

    _command = "study"

    @property
    def means(self) -> "pd.DataFrame":
        return self.table("means")

    @property
    def runs(self) -> "pd.DataFrame":
        return self.table("runs")


class Sizing(_Searched):
    """What to buy, and what it returns."""

    _command = "size"

    @property
    def sizes(self) -> dict[str, dict[str, float]]:
        return self.summary["sizes"]

    @property
    def annual_cost(self) -> float:
        return self.summary["annual_cost"]

    @property
    def cash_flows(self) -> "pd.DataFrame":
        return self.table("cash_flows").set_index("year")

    @property
    def bills(self) -> "pd.DataFrame":
        return self.table("bills").set_index("house")

    @property
    def case_text(self) -> str:
        """The case with the sizes filled in, as YAML."""
        return self._texts[SIZED_CASE_FILE]


def columns_of(result: Result) -> Mapping[str, Columns]:
    """The tables as plain columns, for printing without pandas."""
    return result._tables


def load_result(folder: str | PathLike[str]) -> Result:
    """Read a folder that `--out` or `Result.save` wrote."""
    stored = read_folder(Path(folder))
    kinds = {kind._command: kind for kind in (Solution, AuditResult, RuleComparison, Comparison, Study, Sizing)}
    if (command := stored.summary["command"]) not in kinds:
        raise InputError(
            Problem(f"holds a result of {command!r}, which is damaged or from a newer commgrid", str(folder))
        )
    tables: dict[str, Callable[[], Columns]] = {name: partial(dict, columns) for name, columns in stored.tables.items()}
    return kinds[command](stored.summary, tables, texts=stored.texts)
