"""Operation over time: rolling windows, what they know of the time ahead, and backtests."""
