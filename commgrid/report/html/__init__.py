"""The HTML report, and results in a notebook."""

from commgrid.report.html.render import render_notebook, render_report

__all__ = ["render_notebook", "render_report"]
