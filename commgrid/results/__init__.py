"""Results as plain values, and as folders."""

from commgrid.results.kinds import AuditResult, Comparison, Result, RuleComparison, Solution, Study, load_result

__all__ = ["AuditResult", "Comparison", "Result", "RuleComparison", "Solution", "Study", "load_result"]
