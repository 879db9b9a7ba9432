"""Finds the optimal schedule: HiGHS, lazy binaries, prices, splitting, rolling windows and diagnosis."""
