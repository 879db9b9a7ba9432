"""Runs under allocation keys: settling any dispatch, dispatching for the scheme, and what the keys cost."""
