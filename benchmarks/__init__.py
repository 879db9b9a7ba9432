"""commgrid beside PyPSA, oemof.solph and HiGHS alone: `make bench`."""
