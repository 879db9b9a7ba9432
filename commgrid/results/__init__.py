"""Results as plain values, and as folders."""

from commgrid.results.kinds import AuditResult, Comparison, Result, RuleComparison, Sizing, Solution, Study, load_result

__all__ = ["AuditResult", "Comparison", "Result", "RuleComparison", "Sizing", "Solution", "Study", "load_result"]
