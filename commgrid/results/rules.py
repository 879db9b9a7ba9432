"""What `commgrid bills` returns."""

from commgrid.results.kinds import Result


class RuleComparison(Result):
    """One dispatch, billed by several sharing rules."""

    _command = "bills"
    _has_report = False
