import zipfile
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

import commgrid
from commgrid.case.examples import examples
from tests.report.browser import chromium
from tests.web.serving import ROOT

pytestmark = pytest.mark.browser
expect.set_options(timeout=40_000)

METERS = {path.name: path.read_text("utf-8") for path in sorted((ROOT / "data/meters").iterdir())}
MARKUP = "<img src=x onerror=alert(1)>"
DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def opened(browser, server, width=1300):
    """Fails on leaving if the page threw, raised an alert, broke its policy or fetched from elsewhere."""
    with browser.new_context(viewport={"width": width, "height": 800}, timezone_id="Europe/London") as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(40_000)
        page.on("console", lambda said: said.type == "error" and "409" not in said.text and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(server.address) or faults.append(request.url))
        page.goto(server.address)
        page.wait_for_selector("body[data-ready]")
        yield page
        assert faults == []


def field(page, name):
    return page.locator(f'[id="value:{name}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows_bills_of(page, data, folder, monkeypatch):
    monkeypatch.chdir(folder)
    solution, report = commgrid.solve(data), page.frame_locator("iframe")
    expect(report.locator(".headline")).to_contain_text(f"{solution.cost:.2f}")
    for house, cost in solution.bills["cost"].items():
        expect(report.locator("tr", has_text=house).filter(has_text=f"{cost:.2f}").first).to_be_visible()
    return solution.cost


def test_from_three_dropped_files_to_bills_and_a_moved_slider(browser, server, tmp_path, monkeypatch):
    with opened(browser, server) as page:
        page.evaluate(DROP, METERS | {"ash.csv": METERS["ash.csv"].replace(" (kWh)", "")})
        press(page, "kWh in each interval")
        press(page, "Interpolate")
        expect(page.locator(".file svg")).to_have_count(3)
        expect(page.locator(".file").first).to_contain_text("9.094 kWh")
        expect(field(page, "time.start")).to_have_value("2024-06-21")

        field(page, "grid.buy").fill("25p")
        expect(page.locator('[id="fault:grid.buy"]')).to_contain_text("write a price as a bare number")
        field(page, "grid.buy").fill("0.25")
        page.get_by_label("How buy is given").select_option("Time of use")
        press(page, "Add a band to bands")
        for key, text in {"from": "16:00", "to": "20:00", "price": "0.4"}.items():
            field(page, f"grid.buy.bands[0].{key}").fill(text)
        page.get_by_label("What to add to assets").first.select_option("Battery")
        page.get_by_role("button", name="Add to assets").first.click()
        field(page, "assets[0].capacity_kwh").fill("2")
        field(page, "assets[0].power_kw").fill("3")
        field(page, "market.sharing").select_option("shapley")
        press(page, "Dispatch")
        expect(page.locator("[data-download=statements]")).to_be_enabled()
        before = shows_bills_of(page, server.ask("draft")["data"], server.folder, monkeypatch)

        page.get_by_label("battery capacity").press("End")
        expect(field(page, "assets[0].capacity_kwh")).to_have_value("6")
        after = shows_bills_of(page, server.ask("draft")["data"], server.folder, monkeypatch)
        assert after < before - 0.1
        expect(page.frame_locator("iframe").locator(".chart svg").first).to_be_visible()

        field(page, "market.fee").fill("0")
        page.reload()
        expect(field(page, "market.fee")).to_have_value("0")
        expect(page.frame_locator("iframe").locator(".headline")).to_contain_text(f"{after:.2f}")
        with page.expect_download() as download:
            press(page, "Case")
        assert download.value.suggested_filename == "community-case.zip"
        zipfile.ZipFile(download.value.path()).extractall(tmp_path)
        assert commgrid.solve(tmp_path / "community.yaml").cost == pytest.approx(after)


def test_by_keyboard_at_phone_width_with_markup_for_names(browser, server):
    def tab_to(selector, key="Tab"):
        for _ in range(60):
            page.keyboard.press(key)
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the keyboard does not reach {selector}")

    with opened(browser, server, width=360) as page:
        with page.expect_file_chooser() as chooser:
            tab_to("#choose-files")
            page.keyboard.press("Enter")
        content = METERS["ash.csv"].replace("Consumption", MARKUP).encode()
        chooser.value.set_files({"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": content})
        expect(page.locator(".file h3")).to_contain_text(MARKUP)
        tab_to('[id="value:grid.buy"]')
        page.keyboard.type("0.3")
        tab_to("[data-command=solve]", "Shift+Tab")
        page.keyboard.press("Enter")
        expect(page.frame_locator("iframe").locator("td", has_text=MARKUP).first).to_be_visible()
        expect(page.locator("#forms summary", has_text=MARKUP)).to_be_visible()
        assert page.locator("img").count() == page.frame_locator("iframe").locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

        (own := server.folder / "community.yaml").write_text("# mine")
        page.locator("#save").press("Enter")
        expect(page.get_by_role("button", name="Keep the old file")).to_be_focused()
        page.keyboard.press("Enter")
        assert own.read_text() == "# mine"
        page.locator("#save").press("Enter")
        page.get_by_role("button", name="Replace it").press("Enter")
        expect(page.locator("#save")).to_have_text("Saved")
        assert commgrid.load(own).houses[0].name == MARKUP


def test_one_answer_can_settle_all_the_files_that_ask_the_same(browser, server):
    with opened(browser, server) as page:
        page.evaluate(DROP, dict.fromkeys(("elm.csv", "fir.csv"), METERS["cedar.csv"]))
        page.get_by_label("The same for all 2 files").first.check()
        page.get_by_role("button", name="With zero").first.click()
        expect(page.locator(".file", has_text="gaps filled: 2")).to_have_count(2)


def test_a_long_run_outlasts_a_reload_and_can_be_cancelled(browser, server):
    server.ask("open", {"source": "example", "name": "street"})
    server.change(["variation"], {"load": 0.1})
    with opened(browser, server) as page:
        press(page, "Compare with the pool")
        expect(page.locator("#status")).to_have_text("Comparing…")
        page.reload()
        press(page, "Cancel")
        expect(page.locator("#status")).to_have_text("Cancelled.")


def test_the_forms_have_a_labelled_control_for_all_that_the_examples_say(browser, server):
    survey = """async name => {
      const [{ act }, { fieldsIn, nameOf }, { reveal }] = await Promise.all(
        ["server", "schema", "forms"].map((module) => import(`./${module}.js`)));
      await act("open", { source: "example", name });
      const plain = [...fieldsIn()].filter(({ path, value }) => typeof value !== "object" && path.at(-1) !== "kind");
      return plain.filter(({ path, value }) => {
        const control = reveal(nameOf(typeof path.at(-1) === "number" ? path.slice(0, -1) : path))
          .querySelector("[id^='value:']");
        const text = { true: "Yes", false: "No" }[value] ?? String(value).replaceAll("\\n", " ");
        return !(control?.value.includes(text) && (control.labels.length || control.ariaLabel));
      }).map(({ path }) => nameOf(path));
    }"""
    with opened(browser, server) as page:
        page.route("**/api/review", lambda route: route.fulfill(json={"cancelled": True}))
        assert {name: page.evaluate(survey, name) for name in examples()} == {name: [] for name in examples()}
