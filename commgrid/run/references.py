"""What is only set beside a result never holds that result up."""

import logging
from collections.abc import Callable
from typing import TypeVar

from commgrid.errors import InfeasibleError

_T = TypeVar("_T")


def unless_it_fails(reference: Callable[[], _T], consequence: str) -> _T | None:
    """None if it fails. Having no schedule is ordinary; any other cause is logged, after the consequence."""
    try:
        return reference()
    except InfeasibleError:
        return None
    except Exception as error:
        logging.getLogger("commgrid").warning(f"{consequence}. {type(error).__name__}: {error}")
        return None
