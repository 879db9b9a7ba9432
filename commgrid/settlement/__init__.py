"""Who pays whom: the ledger, and the rules that share the cost among the houses."""
