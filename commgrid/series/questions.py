"""Doubts that one option of a series settles, each with its possible answers."""

from collections.abc import Mapping
from itertools import islice

from commgrid.errors import Question

_MOST_ANSWERS = 12

POWER_UNIT = Question(
    "What unit are the values in?",
    "unit",
    {"kWh in each interval": "kWh", "Wh in each interval": "Wh", "kW": "kW", "W": "W"},
)
GAPS = Question("How should the gaps be filled?", "gaps", {"Interpolate": "interpolate", "With zero": "zero"})
BAD_READING = Question("Should bad readings be bridged?", "gaps", {"Interpolate": "interpolate"})
RUNNING_TOTAL = Question("Are the values a meter's running total?", "cumulative", {"Yes, a running total": True})
STAMPS = Question("Which end of its interval does a time mark?", "stamps", {"The start": "start", "The end": "end"})
DAY_FIRST = Question("Which comes first in the dates?", "dayfirst", {"The day": True, "The month": False})
DECIMAL_MARK = Question("Which is the decimal mark?", "decimal", {"A point": ".", "A comma": ","})
STEP = Question(
    "How long does each row last?", "step", {step: step for step in ("1min", "5min", "15min", "30min", "1h")}
)


def clock(standard_zone: str) -> Question:
    """For stamps that ignore summer time."""
    winter = {} if standard_zone == "UTC" else {"Winter time all year": standard_zone}
    return Question("Which clock are the times on?", "zone", winter | {"UTC": "UTC"})


def price_unit(currency: str) -> Question:
    answers = {f"{currency} a kWh": f"{currency}/kWh", f"{currency} a MWh": f"{currency}/MWh"}
    hundredths = {"GBP": {"Pence a kWh": "p/kWh"}, "EUR": {"Cents a kWh": "c/kWh"}, "USD": {"Cents a kWh": "c/kWh"}}
    return Question("What unit are the prices in?", "unit", answers | hundredths.get(currency.upper(), {}))


def which(option: str, answers: Mapping[str, str], may_be_every: bool = False) -> Question:
    every = {"Each is a house": "*"} if may_be_every else {}
    return Question(f"Which {option} holds the values?", option, dict(islice(answers.items(), _MOST_ANSWERS)) | every)
