import pytest

from commgrid.errors import InputError
from commgrid.series import FileSeries, Quantity, SeriesReader
from tests.series.helpers import axis


@pytest.fixture
def read(tmp_path):
    """Write a file, and read it as a case would."""

    def read(content, on=None, quantity=Quantity.LOAD, currency="GBP", **options):
        (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        reader = SeriesReader(on or axis(), tmp_path, currency)
        source = FileSeries(file="data.csv", **options)
        return dict(reader.read_each(source, quantity)) if source.is_many else reader.read(source, quantity)

    return read


@pytest.fixture
def values(read):
    return lambda *args, **options: pytest.approx(read(*args, **options).values.tolist())


@pytest.fixture
def refusal(read):
    """The message with which a file is refused. It always names the file."""

    def refusal(*args, **options):
        with pytest.raises(InputError) as caught:
            read(*args, **options)
        assert str(caught.value).startswith("data.csv")
        return str(caught.value)

    return refusal
