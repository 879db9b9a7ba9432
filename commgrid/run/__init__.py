"""One run from end to end: a strategy, its audit, the ledger and the result."""
