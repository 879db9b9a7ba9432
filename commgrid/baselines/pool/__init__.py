"""MGTrader's random pool (Karling, 2015)."""

from commgrid.baselines.pool.accounts import Accounts
from commgrid.baselines.pool.market import trade_in_pool

__all__ = ["Accounts", "trade_in_pool"]
