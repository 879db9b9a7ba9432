"""What the step-by-step strategies share: a rule says what it would like, and this keeps it to every limit."""

from commgrid.baselines.rules.operate import Operation, operate
from commgrid.baselines.rules.step import Step

__all__ = ["Operation", "Step", "operate"]
