"""Every doubt that has buttons is settled by each of them, or by the one that is true of the file."""

import zipfile

import pytest

from commgrid.case.time import Time
from commgrid.errors import InputError
from commgrid.series import FileSeries, Quantity, SeriesReader
from commgrid.series.coverage import covered_horizon

AXIS = Time(start="2024-02-01", days=1, step="30min").axis()


def table(header, cell=lambda _: "1", steps=range(48), date="2024-02-{:02}", mark=","):
    rows = (f"{date.format(1 + at // 48)} {at % 48 // 2:02}:{at % 2 * 30:02}{mark}{cell(at)}" for at in steps)
    return "\n".join([f"time{mark}{header}", *rows])


def read(folder, quantity, **options):
    """The questions, and the mean if it could be read."""
    try:
        reading = SeriesReader(AXIS, folder, "GBP").read(FileSeries(file="a.csv", **options), quantity)
    except InputError as error:
        return [problem.question for problem in error.problems], None
    return list(reading.questions), reading.values.mean()


@pytest.mark.parametrize(
    ("text", "quantity", "answer", "mean"),
    [
        (table("use"), Quantity.LOAD, "kWh in each interval", 2),
        (table("use", lambda _: 500, range(0, 48, 2)), Quantity.LOAD, "W", 0.5),
        (table("price", lambda _: 25), Quantity.PRICE, "Pence a kWh", 0.25),
        (table("kW", steps=[at for at in range(48) if at != 9]), Quantity.LOAD, "With zero", 47 / 48),
        (table("kW", steps=range(1, 49)), Quantity.LOAD, "The end", 1),
        (table("kWh", lambda at: 900 + at, range(49)), Quantity.LOAD, "Yes, a running total", 2),
        ("kW\n" + "1\n" * 48 + "3\n" * 48, Quantity.LOAD, "15min", 2),
        (table("kW", date="{:02}/02/2024"), Quantity.LOAD, "The day", 1),
        (table("kW", lambda _: "1,250", mark="\t"), Quantity.LOAD, "A comma", 1.25),
        (table("ash (kW),elm (kW)", lambda _: "1,3"), Quantity.LOAD, "elm (kW)", 3),
    ],
    ids=lambda value: str(value)[:12],
)
def test_an_answer_settles_its_question(tmp_path, text, quantity, answer, mean):
    (tmp_path / "a.csv").write_text(text)
    [question], _ = read(tmp_path, quantity)
    assert read(tmp_path, quantity, **{question.option: question.answers[answer]}) == ([], pytest.approx(mean))


def test_a_huge_load_that_nearly_always_rises_may_be_a_running_total(tmp_path):
    (tmp_path / "a.csv").write_text(table("kWh", lambda at: 5000 + at - 9 * (at > 70 and at % 40 == 0), range(200)))
    assert [question.option for question in read(tmp_path, Quantity.LOAD)[0]] == ["cumulative"]


def test_stamps_that_ignore_summer_time_ask_for_their_clock(tmp_path):
    (tmp_path / "a.csv").write_text(table("kW", steps=range(31 * 48), date="2024-03-{:02}"))
    reader = SeriesReader(Time(start="2024-03-02", days=1, zone="Europe/Vienna").axis(), tmp_path, "EUR")
    [question] = reader.read(FileSeries(file="a.csv"), Quantity.LOAD).questions
    assert question.answers == {"Winter time all year": "Etc/GMT-1", "UTC": "UTC"}
    assert reader.read(FileSeries(file="a.csv", zone="Etc/GMT-1"), Quantity.LOAD).warnings == ()


def test_an_archive_asks_which_of_its_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.csv", "w") as archive:
        for kw in "12":
            archive.writestr(f"{kw}.csv", table("kW", lambda _, kw=kw: kw))
    [question], _ = read(tmp_path, Quantity.LOAD)
    assert read(tmp_path, Quantity.LOAD, sheet=question.answers["2.csv"]) == ([], 2)


@pytest.mark.parametrize(
    ("steps", "covered"),
    [
        (range(5, 150), {"start": "2024-02-02", "days": 2, "step": "30min"}),
        (range(5, 20), {"start": "2024-02-01 02:30", "steps": 15, "step": "30min"}),
        (range(300, 320), None),
    ],
)
def test_the_horizon_that_files_share(tmp_path, steps, covered):
    (tmp_path / "a.csv").write_text(table("kW", steps=range(0, 200, 2)))
    (tmp_path / "b.csv").write_text(table("kW", steps=steps))
    assert (
        covered_horizon([FileSeries(file=name) for name in ("a.csv", "b.csv", "absent.csv")], tmp_path, AXIS) == covered
    )
