"""Each house's printable statement."""

import re
from decimal import Decimal
from html import unescape

import pytest

import commgrid
from commgrid.report.statements.file_names import file_stems
from tests.support import case, house, keyed, pv, random_case

AWKWARD = [
    *("../../up", "a/b", "a\\b", "a b", "A B", "CON", "nul.txt", "<script>x</script>", "...", "?", "Straße", "STRASSE"),
    *("Müller", "Mu\u0308ller", "वसंत", "x" * 300, "x" * 301, "林" * 200, "index"),
]


def rows_of(page):
    """Each row of the table, as its cells."""
    rows = re.findall(r"<tr.*?</tr>", page.html.partition("</thead>")[2])
    return [[unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row)] for row in rows]


def number(cell):
    return Decimal(cell.split()[0].replace(",", "").replace("£", ""))


def test_a_statement_shows_kwh_times_price_and_the_saving():
    houses = [house(0, pv(10), name="the farm"), house(3.5, name="chapel"), house(3, name="bakery")]
    data = keyed({"chapel": 0.2, "bakery": 0.5}, price=0.15) | {"time": {"start": "2024-01-31", "steps": 36}}
    page = commgrid.solve(commgrid.load(data | {"houses": houses})).statements["chapel"]
    assert rows_of(page)[:5] == [
        ["January 2024"],
        ["Bought from the grid", "36.000 kWh", "0.3000", "10.80"],
        ["Bought from the community", "48.000 kWh", "0.1500", "7.20"],
        ["Total for January 2024", "18.00"],
        ["Alone £25.20; you save £7.20"],
    ]
    assert rows_of(page)[-2:] == [["Total for all months", "27.00"], ["Alone £37.80; you save £10.80"]]
    assert "You owe the community</dt><dd>£10.80" in page.html
    assert not re.search("farm|bakery|equipment (gave|took)", page.html)


def test_a_statement_shows_its_own_suppliers_tiers_demand_and_vat():
    tiers = [{"up_to_kwh": 10, "price": 0.1}, {"price": 0.2}]
    buy = {"kind": "tiered", "tiers": tiers, "vat": 0.2, "monthly_charge": 31, "demand_charges": [{"price": 5}]}
    houses = [house(0, pv(1), name="farm"), house(3, name="chapel", buy=buy)]
    assert rows_of(commgrid.solve(case(24, houses=houses, **keyed("need", price=0.1))).statements["chapel"])[1:-1] == [
        ["Bought from the grid: energy, tier 1", "10.000 kWh", "0.1000", "1.00"],
        ["Bought from the grid: energy, tier 2", "38.000 kWh", "0.2000", "7.60"],
        ["Bought from the community", "24.000 kWh", "0.1000", "2.40"],
        ["Monthly charge", "0.0322581 months", "31.0000", "1.00"],
        ["Demand charges", "2.000 kW", "5.0000", "10.00"],
        ["VAT", "£19.60", "0.2000", "3.92"],
        ["Total for January 2024", "25.92"],
    ]


@pytest.mark.parametrize("seed", range(12))
def test_printed_amounts_add_up_to_the_cent(seed):
    data = random_case(seed, steps=4, houses=3, tame=True, keyed=seed % 2 == 0)
    data |= {"time": {"start": "2024-01-31 22:00", "steps": 4}, "assets": [pv(1.234, tariff=0.0567)]}
    for home in data["houses"]:
        home["assets"] = [asset for asset in home["assets"] if asset["kind"] in ("pv", "battery")]
    data["market"] |= {} if seed % 2 == 0 else {"sharing": ("marginal", "shapley", "mid-market")[seed % 3]}
    solution = commgrid.solve(commgrid.load(data))
    for name, page in solution.statements.items():
        lines, months, savings = [], [], []
        *rows, (_, total), (saved,) = rows_of(page)
        for label, *cells in rows:
            if len(cells) == 3:
                lines.append(amount := number(cells[2]))
                assert not cells[0] or abs(number(cells[0]) * number(cells[1]) - amount) < 0.02
            elif cells:
                months.append(number(cells[0]))
                assert sum(lines) == months[-1]
                lines = []
            elif ";" in label:
                savings.append(number(label[6:].partition(";")[0]) - months[-1])
        assert sum(months) == number(total) == Decimal(f"{solution.bills.cost[name]:.2f}")
        assert sum(savings) == number(saved[6:].partition(";")[0]) - number(total)
        assert float(sum(savings) + sum(months)) == pytest.approx(solution.bills.alone[name], abs=0.00501)


def test_any_name_makes_a_safe_and_distinct_file(tmp_path):
    solution = commgrid.solve(case(grid={"buy": 0.3}, houses=[house(1, name=name) for name in AWKWARD]))
    solution.save(tmp_path, statements=True)
    files = {path.name: path.read_text("utf-8") for path in (tmp_path / "statements").iterdir()}
    assert files == {page.file_name: page.html for page in commgrid.load_result(tmp_path).statements.values()}
    assert len({name.casefold() for name in files}) == len(AWKWARD)
    assert not any(re.search(r'[<>:"/\\|?* ]|^[.-]|^(con|nul)\.', name, re.IGNORECASE) for name in files)
    assert max(len(name.encode()) for name in files) < 100
    assert not any("<script" in html for html in files.values())
    assert file_stems(AWKWARD[::-1])[::-1] == file_stems(AWKWARD)
    assert file_stems(["No. 3", "वसंत"]) == ["No-3", "वसंत"]


def test_a_house_that_cannot_manage_alone_is_shown_no_saving():
    page = commgrid.solve(case(houses=[house(1)], assets=[pv(2)])).statements["home"]
    assert "could not have met your load alone" in page.html
    assert rows_of(page)[-1] == ["Total for January 2024", "0.00"]


def test_the_commands_write_them_or_say_what_is_lacking(cli, tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(str({"time": {"steps": 1}, "houses": [house(1, name="a")], "assets": [pv(2)], **keyed("need")}))
    assert cli("solve", path, "--statements", "--out", tmp_path / "solved").status == 0
    assert (
        cli("audit", path, tmp_path / "solved/schedule.csv", "--statements", "--out", tmp_path / "audited").status == 0
    )
    assert (tmp_path / "solved/statements/a.html").read_bytes() == (tmp_path / "audited/statements/a.html").read_bytes()
    assert "add --out" in cli("solve", path, "--statements").err
    assert "leave out --no-bills" in cli("solve", path, "--statements", "--no-bills", "--out", tmp_path / "x").err
