"""Public holidays, from the `holidays` library."""

from datetime import date
from functools import cache

from commgrid.errors import suggest

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


@cache
def holidays_of(region: str, first_year: int, last_year: int) -> tuple[int, ...]:
    """As days since 1970, with the days off in lieu. The region is a code of ISO 3166, such as `DE` or `GB-ENG`."""
    import holidays

    country, _, part = region.upper().partition("-")
    parts_of = holidays.list_supported_countries()
    if country not in parts_of:
        raise ValueError(
            f"{region!r} is not a known region; give a code such as DE, US-CA or GB-ENG, or a list of dates"
        )
    parts = {known.upper(): known for known in parts_of[country]}
    if part and part not in parts:
        cure = suggest(region, [f"{country}-{known}" for known in parts]) if parts else f"give {country} alone"
        raise ValueError(f"{region!r} is not a known region; {cure}")
    found = holidays.country_holidays(country, parts.get(part), range(first_year, last_year + 1))
    if not found:
        raise ValueError(f"no holidays are known for {region} in these years; give a list of dates")
    return tuple(sorted(map(day_number, found)))
