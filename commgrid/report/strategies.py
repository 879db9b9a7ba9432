"""What each strategy is, in a reader's words."""

STRATEGIES = {
    "optimal": "The least cost for the whole community, with everything known in advance.",
    "backtest": "The optimiser plans on forecasts, and pays for what really happened.",
    "pool": "Surplus goes into a pool, and houses buy from it in a random order.",
    "renewables-first": "A fixed rule: renewables first, then storage, and engines last.",
    "genetic": "A random search for a cheap schedule.",
    "alone": "Each house does its best with its own assets and the grid.",
    "grid-only": "Everything is bought from the grid, with no generator or store.",
}
REFERENCES = ("grid-only", "alone")
