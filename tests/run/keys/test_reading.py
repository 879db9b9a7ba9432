"""Keys as cases and tables give them, and the cure for each that is wrong."""

import pytest

import commgrid
from tests.support import case, house, keyed, pv

HOUSES = [house(0, pv(10), name="farm"), house([9, 7], name="=a"), house([1, 3], name="Müller, b")]


def solved(keys, changes=None, **terms):
    data = {"time": {"steps": 2}, "houses": HOUSES, "assets": [pv(0, name="roof")], **keyed(keys, **terms)}
    return commgrid.solve(commgrid.load(data, changes))


def test_best_keys_are_written_to_a_table_that_a_case_reads_back(tmp_path):
    best = solved("best")
    best.save(tmp_path)
    again = solved({"file": str(tmp_path / "keys.csv")})
    assert (best.cost, best.status) == (pytest.approx(0.5), "optimal")
    assert (again.summary["allocation"], again.summary["bills"]) == (best.summary["allocation"], best.summary["bills"])


@pytest.mark.parametrize(
    "text",
    [
        "House;Key\n=a;0,75\nMüller, b;0,25\n",
        'key (%),house\n75,=a\n25,"Müller, b"\n',
        "house\tkey\n=a\t75 %\nMüller, b\t25%",
    ],
)
def test_a_table_of_keys_as_people_type_it(tmp_path, text):
    (tmp_path / "keys.csv").write_text(text, "utf-8-sig")
    keys = solved({"file": str(tmp_path / "keys.csv")}).summary["allocation"]["keys"]
    assert keys == {"farm": 0, "=a": 0.75, "Müller, b": 0.25}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("house,key\n=a,half\n", "keys.csv:2: 'half' is not a key"),
        ("house,key\n=a,0.2\n=a,0.3\n", "keys.csv:3: '=a' has a key on line 2 too"),
        ("house,key\nfarms,0.2\n", "keys.csv:2: 'farms' names no house; did you mean 'farm'"),
        ("house,part\n=a,0.2\n", "needs one column called 'key'"),
    ],
)
def test_a_wrong_table_is_refused_by_its_line(tmp_path, text, words):
    (tmp_path / "keys.csv").write_text(text)
    with pytest.raises(commgrid.InputError, match=words):
        solved({"file": str(tmp_path / "keys.csv")})


@pytest.mark.parametrize(
    ("keys", "changes", "words"),
    [
        ({"=a": 0.7, "farm": 0.4}, {}, "keys: they sum to 1.1, but may sum to at most 1; lower some"),
        ({"=a": [0.5, 0.7], "farm": 0.4}, {}, "sum to 1.1 at 2024-01-01 01:00"),
        ({"=a": 60, "farm": 40}, {}, "look like percentages"),
        ({"farn": 0.5}, {}, "keys.farn: 'farn' names no house; did you mean 'farm'"),
        ({"roof": 0.5}, {}, "is a shared asset, which has no key"),
        ({}, {}, "names no house; give each its share"),
        ({"farm": -0.1}, {}, "keys.farm: is negative"),
        ({"farm": "30%"}, {}, "keys.farm: found '30%'.*write 0.3"),
        ({"farm": {"daly": [1]}}, {}, "keys.farm.daly: unknown key; did you mean 'daily'"),
        ("needs", {}, "keys: 'needs' is not known; did you mean 'need'"),
        (0.5, {}, "keys: give need, equal, best"),
        ("need", {"market.metering": "shared"}, "set `metering: separate`"),
        ("need", {"grid.sell": None}, "needs `grid.sell`"),
        ("need", {"grid": None}, "needs a `grid`"),
        ("need", {"market.pool.distance": True}, "keys know of no losses"),
        ("need", {"market.allocation.rounds": 0}, "0 is not a number of rounds"),
        ("need", {"market.allocation.rounds": 2, "market.allocation.leftover": "holders"}, "second round"),
        ("need", {"market.allocation.virtual": True, "market.allocation.leftover": "holders"}, "holders cannot"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_the_cure(keys, changes, words):
    with pytest.raises(commgrid.InputError, match=words):
        solved(keys, changes)


def test_a_sharing_rule_beside_keys_draws_a_warning():
    data = keyed("need")
    data["market"]["sharing"] = "nucleolus"
    (warning,) = commgrid.solve(case(houses=[house(n, name=f"h{n}") for n in range(14)], **data)).summary["warnings"]
    assert "market.sharing: it has no effect" in warning
