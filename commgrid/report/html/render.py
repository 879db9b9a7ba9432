"""Pages as HTML. Users' text reaches it only through the templates, which escape it."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from commgrid.report.figures import Summary
from commgrid.report.html.bills import rule_sections
from commgrid.report.html.parts import Answer, Section, Tables
from commgrid.report.html.periods import horizon_in_words
from commgrid.report.html.solution import solution_answer, solution_sections
from commgrid.report.remarks import remarks_on
from commgrid.report.templating import templates_of
from commgrid.wording import counted

_PLOTLY_GOES_HERE = Markup("<plotly.js>")


class _Page(NamedTuple):
    sections: Callable[[Summary, Tables], Iterable[Section]]
    answer: Callable[[Summary, Tables], Answer | None] = lambda summary, tables: None


def _page_for(summary: Summary) -> _Page:
    match summary["command"]:
        case "size":
            from commgrid.report.html.sizing import sizing_answer, sizing_sections

            return _Page(sizing_sections, sizing_answer)
        case "compare":
            from commgrid.report.html.comparison import comparison_answer, comparison_sections

            return _Page(comparison_sections, comparison_answer)
        case "study":
            from commgrid.report.html.study import study_answer, study_sections

            return _Page(study_sections, study_answer)
        case "bills":
            return _Page(rule_sections)
        case "audit":
            return _Page(solution_sections)
        case _:
            return _Page(solution_sections, solution_answer)


def sections_of(summary: Summary, tables: Tables) -> list[Section]:
    return [section for section in _page_for(summary).sections(summary, tables) if section.parts]


def render_report(summary: Summary, tables: Tables) -> bytes:
    """One file that needs no other, and no network."""
    page = _render(
        "report.html",
        summary,
        answer=_page_for(summary).answer(summary, tables),
        remarks=remarks_on(summary),
        sections=sections_of(summary, tables),
        style=_embedded("report.css"),
        scripts=[_PLOTLY_GOES_HERE, _embedded("report.js")],
    )
    # Passing its 5 MB through the template as text would take longer than all the rest of the page.
    before, _, after = page.rpartition(_PLOTLY_GOES_HERE)
    return b"".join([before.encode(), plotly_script(), after.encode()])


@cache
def plotly_script() -> bytes:
    """Read without importing Plotly."""
    if not (plotly := find_spec("plotly")) or not plotly.origin:
        raise ModuleNotFoundError("No module named 'plotly'", name="plotly")
    return (Path(plotly.origin).parent / "package_data/plotly.min.js").read_bytes()


def render_notebook(summary: Summary, tables: Tables) -> str:
    """The answer and the heads of the tables, with no script."""
    from commgrid.report.html.notebook import notebook_tables

    answer = _page_for(summary).answer(summary, tables)
    shown = notebook_tables(summary, tables, with_figures=not answer)
    return _render("notebook.html", summary, answer=answer, tables=shown, table_names=list(tables))


def _render(template: str, summary: Summary, **values: object) -> str:
    scope = f"{counted(summary['houses'], 'house')} · {horizon_in_words(summary['time'])}"
    return templates_of(__package__).get_template(template).render(summary=summary, scope=scope, **values)


def _embedded(name: str) -> Markup:
    return Markup((Path(__file__).parent / "static" / name).read_text("utf-8"))
