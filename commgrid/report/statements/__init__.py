"""A printable statement for each house, from a result's JSON and its monthly bills."""

from commgrid.report.statements.pages import Statement, Statements

__all__ = ["Statement", "Statements"]
