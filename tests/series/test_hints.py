"""Whoever does just what each message says must end with the right total."""

import gzip
import io
import re
import zipfile

import pytest

import commgrid
from commgrid.case import yaml12
from commgrid.errors import InputError
from tests.series.helpers import axis, stamped, table, times
from tests.support import scenario_of

USE = [1 + hour * 7 % 5 for hour in range(24)]
COUNTER = [8000 + sum(USE[:hour]) for hour in range(25)]
NET = [use - 6.5 * (10 <= hour < 15) for hour, use in enumerate(USE)]
OPTION = re.compile(
    r"(?:set|with) (?P<key>\w+): (?P<value>\{.*?\}|[\w/+-]+)|set (?P<named>\w+) to (?:one of )?'(?P<name>[^']+)'"
    r"|(?P<sum>column): '(?P<pattern>[^']+)' sums|give the file as (?P<field>net_kw|both)"
)


def followed(tmp_path, content, field="load_kw", time=None, **options):
    """The day's net kWh, once there is no fault or warning left, each time taking the first cure that is offered."""
    (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
    fields = {field: {"file": str(tmp_path / "data"), **options}}
    for _ in range(4):
        data = {"time": time or {"start": "2024-01-15", "days": 1}, "grid": {"buy": 1, "sell": 0}}
        try:
            scenario = scenario_of(commgrid.load(data | {"houses": [{"name": "a", **fields}]}))
        except InputError as error:
            message = str(error.problems[0])
        else:
            if not scenario.warnings:
                return scenario.meters.load_kw.sum() - scenario.generators.available_kw.sum()
            message = scenario.warnings[0]
        cure = OPTION.search(message)
        assert cure, message
        source = fields["export_kw" if "export_kw:" in message else next(iter(fields))]
        if cure["field"]:
            fields = {"net_kw": source} if cure["field"] == "net_kw" else {"load_kw": source, "export_kw": {**source}}
        elif cure["key"]:
            source[cure["key"]] = yaml12.parse(f"a: {cure['value']}", "hint").data["a"]
        else:
            source[cure["named"] or cure["sum"]] = cure["name"] or cure["pattern"]
    pytest.fail(f"the hints go round in a circle: {message}")


def registers(*names):
    """What is fed comes first, and the registers take turns by night and by day."""
    fed, drawn = names[:2], names[2:]
    rows = (
        row
        for t, use in zip(times(count=24), USE, strict=True)
        for row in (f"{t},{fed[7 <= t.hour < 22]},0.5", f"{t},{drawn[7 <= t.hour < 22]},{use}")
    )
    return table("time,Register,kWh", rows)


FLEMISH = registers("Injectie Nacht", "Injectie Dag", "Afname Nacht", "Afname Dag")
COLUMNS = stamped([f"0,{use % 2},{use - use % 2}" for use in USE], "time,Export T1,Import T1,Import T2")
QUARTERS = [use / 4 for use in USE for _ in range(4)]


def archive():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as packed:
        packed.writestr("electric.csv", stamped(USE))
        packed.writestr("gas.csv", stamped([9] * 24))
    return data.getvalue()


CASES = {
    "registers in rows": (FLEMISH, {}),
    "registers named last": (registers("Night export", "Day export", "Night import", "Day import"), {}),
    "half a register": (FLEMISH, {"where": {"Register": "Afname Nacht"}}),
    "half a register, filled": (FLEMISH, {"where": {"Register": "Afname Dag"}, "gaps": "zero"}),
    "registers, filled": (FLEMISH, {"gaps": "interpolate"}),
    "registers in columns": (COLUMNS, {}),
    "one of those columns": (COLUMNS, {"column": "Import T2"}),
    "a running total": (stamped(COUNTER), {}),
    "a running total with a gap": (stamped([*COUNTER[:3], "unavailable", *COUNTER[4:]]), {}),
    "a running total, filled": (stamped([*COUNTER[:12], "", *COUNTER[13:]]), {"gaps": "zero"}),
    "the other sign": (stamped([-use for use in USE]), {}),
    "no unit": (gzip.compress(stamped(QUARTERS, minutes=15).encode()), {}),
    "one header twice": (
        stamped([f"{'-' if n % 4 else 4 * use},{use}" for n, use in enumerate(QUARTERS)], "time,kWh,kWh", minutes=15),
        {},
    ),
    "another year": (stamped(USE, start="2021-01-15"), {}),
    "several files": (archive(), {}),
}


@pytest.mark.parametrize("name", CASES)
def test_following_the_hints(tmp_path, name):
    content, options = CASES[name]
    assert followed(tmp_path, content, **options) == pytest.approx(sum(USE))


@pytest.mark.parametrize("options", [{}, {"gaps": "zero"}])
def test_exports_are_no_gaps(tmp_path, options):
    assert followed(tmp_path, stamped(NET), **options) == pytest.approx(sum(NET))


def test_two_registers_are_no_signed_meter(tmp_path):
    assert followed(tmp_path, FLEMISH, "net_kw") == pytest.approx(sum(USE) - 12)


def test_a_file_that_keeps_winter_time(tmp_path):
    time = {"start": "2024-03-31", "days": 1, "zone": "Europe/Paris"}
    assert followed(tmp_path, stamped(USE, start="2024-03-31"), time=time) == pytest.approx(sum(USE[:23]))


@pytest.mark.parametrize("start", ["2024-03-01", "2021-03-01", "2024-01-15T12:00"])
def test_no_hint_that_cannot_help(refusal, start):
    message = refusal(stamped(USE, start=start), axis(steps=24))
    assert "time.start" in message
    assert "as_year" not in message
    assert "gaps" not in message


def test_a_misplaced_key_is_shown_its_place():
    data = {"time": {"steps": 24}, "houses": [{"name": "a", "load_kw": 1}]}
    with pytest.raises(
        InputError, match=r"it belongs within buy, as in buy: \{kind: fp, price: ..., standing_charge: "
    ):
        commgrid.load(data | {"grid": {"buy": 0.25, "standing_charge": 0.5}})
    assert commgrid.solve(data | {"grid": {"buy": {"kind": "fp", "price": 0.25, "standing_charge": 0.5}}}).cost == 6.5
