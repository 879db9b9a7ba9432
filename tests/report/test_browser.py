import pytest

import commgrid
from tests.report import examples
from tests.report.browser import chromium, opened

pytestmark = pytest.mark.browser
PHONE_PX = 360


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def chart(section, title):
    return section.locator(f".plot[aria-label='{title}']")


def drawn(plot, name):
    return plot.evaluate("(plot, name) => plot.data.find((trace) => trace.name === name).y", name)


def texts(locator):
    return locator.all_text_contents()


def assert_fits(page, width_px):
    assert page.evaluate("document.documentElement.scrollWidth") <= width_px
    for plot in page.locator(".plot").all():
        assert 250 < plot.locator(".main-svg").first.bounding_box()["width"] <= width_px


def test_a_solve_is_drawn_and_follows_the_window_and_the_paper(browser):
    with opened(browser, examples.solution()) as page:
        supply = chart(page, "Supply against load")
        assert drawn(supply, "Load")[1:-1] == [3, 3, 2, 7]
        assert supply.locator(".bars .point").count() > 4
        assert "StoreCo" in chart(page, "The flow of money").text_content()
        page.set_viewport_size({"width": PHONE_PX, "height": 700})
        page.wait_for_function("() => [...document.querySelectorAll('.plot')].every((plot) => plot.layout.width < 360)")
        assert_fits(page, PHONE_PX)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert supply.evaluate("(plot) => plot.layout.width") == 670
        assert page.pdf().startswith(b"%PDF")


def test_a_comparison_fits_a_phone(browser):
    with opened(browser, examples.comparison(), PHONE_PX) as page:
        assert chart(page, "What each strategy costs").locator(".bars .point").count() == 4
        assert_fits(page, PHONE_PX)


def test_a_slider_redraws_the_day(browser):
    with opened(browser, examples.study(), PHONE_PX) as page:
        day = page.locator("section", has=page.get_by_role("heading", name="The day"))
        stored, capacity = chart(day, "State of charge"), day.locator(".slider").first
        before = stored.locator(".bars").inner_html()
        assert max(filter(None, drawn(stored, "Batteries"))) > 1
        capacity.locator("input").press("ArrowLeft")
        assert capacity.locator("output").text_content() == "0.5"
        assert max(filter(None, drawn(stored, "Batteries"))) == 0.5
        assert stored.locator(".bars").inner_html() != before
        assert_fits(page, PHONE_PX)


def test_times_are_the_cases_whatever_the_viewers_zone(browser):
    with opened(browser, examples.autumn(), timezone_id="Pacific/Auckland") as page:
        days = page.locator("section", has=page.get_by_role("heading", name="Day by day"))
        days.locator("input").fill("13")
        assert days.locator("output").text_content() == "Sun 27 Oct 2024"
        supply = chart(days, "Supply against load")
        assert len(drawn(supply, "Solar")) == 50
        assert texts(supply.locator(".xtick text"))[:3] == ["00:00", "03:00", "06:00"]


def test_bills_are_searched_sorted_paged_and_printed_whole(browser):
    with opened(browser, examples.town()) as page:
        bills = page.locator(".table", has=page.get_by_placeholder("Find a house"))
        houses = bills.locator("tbody td:first-child")
        bills.get_by_role("button", name="Next").click()
        assert texts(houses)[0] == "no-30"
        bills.get_by_placeholder("Find a house").fill("NO-17")
        assert texts(houses) == ["no-17", *(f"no-17{n}" for n in range(10))]
        bills.get_by_role("button", name="Bill", exact=True).click()
        amounts = [float(text) for text in texts(bills.locator("tbody td:nth-child(2)"))]
        assert amounts == sorted(amounts)
        assert amounts[0] < 0 < amounts[-1]
        bills.get_by_placeholder("Find a house").fill("")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert houses.count() == 200
        page.emulate_media(media="print")
        assert bills.locator("thead button:visible").count() == 0, "a button is not repeated on later pages"
        assert texts(bills.locator("thead span:visible"))[:2] == ["House", "Bill"]


def test_names_stay_text_in_a_solve(browser):
    with opened(browser, commgrid.solve(examples.with_hostile_names()), PHONE_PX) as page:
        assert page.title() == examples.TITLE
        assert examples.ASSET in texts(chart(page, "Asset states").locator(".ytick"))
        assert examples.OWNER in chart(page, "The flow of money").text_content()
        assert examples.HOUSE in chart(page, "Who gains").text_content()
        assert f"{examples.CURRENCY} per kWh" in chart(page, "Prices").text_content()
        assert {examples.HOUSE, examples.OTHER_HOUSE} <= set(texts(page.locator("td")))
        assert page.locator("img, main a").count() == 0
        assert_fits(page, PHONE_PX)


def test_names_stay_text_in_hover_labels_and_a_missing_schedule_is_named(browser):
    vary = {"name": [examples.ASSET, examples.TITLE], "grid.import_limit_kw": [0.1, 50]}
    with opened(browser, commgrid.study(examples.with_hostile_names(), vary, workers=1)) as page:
        cost = chart(page, "Cost").first
        cost.locator(".point").first.hover(force=True)
        assert f"{examples.ASSET}: " in cost.locator(".hovertext").text_content()
        page.locator("section", has=page.get_by_role("heading", name="The day")).locator("input").nth(1).fill("0")
        assert "no schedule" in chart(page, "Supply against load").text_content()
