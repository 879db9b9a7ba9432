"""Pages as HTML. Users' text reaches it only through the templates, which escape it."""

from importlib.resources import files

from markupsafe import Markup

from commgrid.report.figures import Summary, counted
from commgrid.report.html.bills import rule_sections
from commgrid.report.html.comparison import comparison_answer, comparison_sections
from commgrid.report.html.notebook import notebook_tables
from commgrid.report.html.parts import Section, Tables
from commgrid.report.html.periods import horizon_in_words
from commgrid.report.html.sizing import sizing_answer, sizing_sections
from commgrid.report.html.solution import solution_answer, solution_sections
from commgrid.report.html.study import study_answer, study_sections
from commgrid.report.remarks import remarks_on
from commgrid.report.templating import templates_of

_ANSWERS = {"solve": solution_answer, "size": sizing_answer, "compare": comparison_answer, "study": study_answer}
_SECTIONS = {
    "solve": solution_sections,
    "audit": solution_sections,
    "size": sizing_sections,
    "compare": comparison_sections,
    "study": study_sections,
    "bills": rule_sections,
}


def sections_of(summary: Summary, tables: Tables) -> list[Section]:
    return [section for section in _SECTIONS[summary["command"]](summary, tables) if section.parts]


def render_report(summary: Summary, tables: Tables) -> str:
    """One file that needs no other, and no network."""
    return _render(
        "report.html",
        summary,
        answer=_ANSWERS[summary["command"]](summary, tables),
        remarks=remarks_on(summary),
        sections=sections_of(summary, tables),
        style=_embedded(__package__, "static/report.css"),
        scripts=[_embedded("plotly", "package_data/plotly.min.js"), _embedded(__package__, "static/report.js")],
    )


def render_notebook(summary: Summary, tables: Tables) -> str:
    """The answer and the heads of the tables, with no script."""
    answer = _ANSWERS[summary["command"]](summary, tables) if summary["command"] in _ANSWERS else None
    shown = notebook_tables(summary, tables, with_figures=not answer)
    return _render("notebook.html", summary, answer=answer, tables=shown, table_names=list(tables))


def _render(template: str, summary: Summary, **values: object) -> str:
    scope = f"{counted(summary['houses'], 'house')} · {horizon_in_words(summary['time'])}"
    return templates_of(__package__).get_template(template).render(summary=summary, scope=scope, **values)


def _embedded(package: str, path: str) -> Markup:
    return Markup(files(package).joinpath(path).read_text("utf-8"))
