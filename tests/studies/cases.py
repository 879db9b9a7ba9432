"""Small cases whose runs differ."""

import json

from tests.support import battery, house, pv


def order_matters(**fields):
    """5 kWh on offer to buyers of 2 and 4: the pool imports 4 or 2, and the optimum 1."""
    return {
        "time": {"steps": 1},
        "grid": {"buy": 0.3},
        "market": {"metering": "separate"},
        "houses": [house(0, pv(5), name="a"), house(2, name="b"), house(4, name="c")],
        **fields,
    }


def changeable(**fields):
    return {
        "time": {"steps": 3},
        "grid": {"buy": [0.1, 0.2, 0.4]},
        "houses": [house(2, pv([5, 1, 0]), name="a"), house(1, name="b", count=2)],
        "assets": [battery(4, name="store")],
        "variation": {"load": 0.3, "sun": 0.3},
        **fields,
    }


def written(folder, data):
    path = folder / "case.yaml"
    path.write_text(json.dumps(data))
    return path
