"""What is seen to be impossible without a solver."""

from commgrid.errors import InfeasibleError
from commgrid.scenario.scenario import Scenario

_MOST_REASONS = 5


def refuse_plain_impossibilities(scenario: Scenario) -> None:
    if reasons := plain_impossibilities(scenario):
        raise InfeasibleError(heading(reasons))


def plain_impossibilities(scenario: Scenario) -> list[str]:
    """Targets that an asset cannot meet even with all the power it can take."""
    return [f"{what}; {cure}" for what, cure in scenario.misses()]


def heading(reasons: list[str]) -> str:
    more = [f"  ... and {len(reasons) - _MOST_REASONS} more"] if len(reasons) > _MOST_REASONS else []
    return "\n".join(["No schedule is possible:", *(f"  {reason}" for reason in reasons[:_MOST_REASONS]), *more])
