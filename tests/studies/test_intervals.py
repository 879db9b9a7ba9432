import numpy as np
import pytest

from commgrid.studies.intervals import critical_t, estimate


@pytest.mark.parametrize(
    ("freedom", "tabulated"), [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (30, 2.042), (9999, 1.960)]
)
def test_critical_t_is_that_of_the_tables(freedom, tabulated):
    assert critical_t(freedom) == pytest.approx(tabulated, abs=5e-4)


def test_the_interval_covers_the_true_mean_19_times_in_20():
    intervals = [estimate(sample)[1] for sample in np.random.default_rng(0).normal(3, 2, (4000, 3))]
    assert np.mean([low < 3 < high for low, high in intervals]) == pytest.approx(0.95, abs=0.01)


def test_one_sample_has_an_interval_only_if_it_is_exact():
    assert estimate([0.3]) == (0.3, None)
    assert estimate([0.3], exact=True) == (0.3, (0.3, 0.3))
