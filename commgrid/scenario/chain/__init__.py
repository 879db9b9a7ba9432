"""One run from another: what a result hands on, at its end or at any step inside it."""
