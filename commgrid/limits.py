"""Sizes past which input is refused before memory is spent on it. All are well above real use."""

CASE_FILE_BYTES = 64 * 2**20
DATA_FILE_BYTES = 2**30
YAML_DEPTH = 32
YAML_VALUES = 10_000_000  # with every alias written out
HOUSES = 1_000_000
STEPS = 1_100_000  # two years of minutes
HOUSE_STEPS = 200_000_000
