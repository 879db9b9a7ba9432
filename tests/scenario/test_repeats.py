"""What many files share is said once."""

import pytest

from commgrid.errors import InputError
from tests.series.helpers import stamped
from tests.support import case, scenario_of


def built(tmp_path, holes, unit=" (kW)", **options):
    """A file for each count of missing half hours."""
    for number, count in enumerate(holes, 1):
        cells = [1] * number + [""] * count + [1] * (96 - number - count)
        (tmp_path / f"no-{number}.csv").write_text(stamped(cells, f"time,use{unit}", "2024-01-01", 30))
    homes = [{"name": "home", "load_kw": {"file": str(tmp_path / "*.csv"), **options}}]
    return scenario_of(case(48, grid={"buy": 1}, houses=homes))


def test_twenty_files_with_one_fault(tmp_path):
    (tmp_path / "other.csv").write_text("")
    with pytest.raises(InputError) as caught:
        built(tmp_path, [1] * 20)
    gaps, empty = map(str, caught.value.problems)
    assert "no-1.csv:3: 'use (kW)' has no value" in gaps
    assert "likewise 19 more" in gaps
    assert "no-2.csv:4" in gaps
    assert "other.csv: the file is empty" in empty


def test_twenty_files_with_one_doubt(tmp_path):
    (warning,) = built(tmp_path, [0] * 20, unit="").warnings
    assert "likewise 19 more" in warning


def test_small_gaps_are_summed_up_and_a_large_one_named(tmp_path):
    large, small = built(tmp_path, [1] * 19 + [24], gaps="interpolate").warnings
    assert "no-20.csv: 24 missing or faulty values filled by interpolation, 25% of the horizon" in large
    assert small.startswith("small gaps in 19 series: 19 missing")
