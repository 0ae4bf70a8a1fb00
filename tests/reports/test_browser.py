"""The pages in a real browser."""

import json
from itertools import pairwise

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import lwm
from benchmarks.browser import ABSENT, chromium
from lwm.reports import write_page

pytestmark = pytest.mark.skipif(bool(ABSENT), reason=ABSENT)

BREAKOUTS = ["</script><i>", "<!--<script>", "</title></svg><b>", "\"'><img src=x onerror=f()>"]


class Page:
    def __init__(self, browser, path):
        self.browser, self.address = browser, path.as_uri()
        browser.get(self.address)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def shown(self, selector, value="each.textContent"):
        """The `value` of each such element that is displayed."""
        found = "[...document.querySelectorAll(arguments[0])]"
        script = f"return {found}.filter(each => each.getClientRects().length).map(each => {value})"
        return self.browser.execute_script(script, selector)

    def links(self, lines=".line"):
        """As pairs of station numbers."""
        listed = " ".join(self.shown(lines, "each.dataset.links")).split()
        return {tuple(map(int, link.split("-"))) for link in listed}

    def station(self, number):
        return self.find(f"figure:not([hidden]) [data-station='{number}'] circle")

    def tip(self, selector):
        # The middle of a curve's box, where a driver would point, is not on the curve.
        event = "new PointerEvent('pointermove', {bubbles: true})"
        self.browser.execute_script(f"arguments[0].dispatchEvent({event})", self.find(selector))
        return self.find("#tip").text.splitlines()

    def requests(self):
        log = self.browser.get_log("performance")
        events = [json.loads(entry["message"])["message"] for entry in log]
        sent = (each for each in events if each["method"] == "Network.requestWillBeSent")
        addresses = {each["params"]["request"]["url"] for each in sent}
        return {address for address in addresses if not address.startswith("data:")}


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        started.get("about:blank")
        yield started


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a subject's page. Whatever a test does there, it must stay quiet and offline."""
    path, opened = tmp_path / "page.html", []

    def open_page(subject):
        write_page(subject, path, failures=False)
        browser.get_log("performance")  # reading empties it
        opened.append(Page(browser, path))
        return opened[0]

    yield open_page
    (page,) = opened
    assert browser.get_log("browser") == []
    assert page.requests() == {page.address}
    assert browser.find_elements("css selector", "b, i, [onerror]") == []
    assert all(page.shown("img", "each.naturalWidth"))
    assert page.shown("html", "each.scrollWidth <= each.clientWidth") == [True]


@pytest.fixture(scope="module")
def names(odd_names):
    return [*BREAKOUTS, *odd_names]


@pytest.fixture(scope="module")
def design(names):
    """Ten stations round a ring of fibres in Europe, with duplex links to the next two."""
    places = [(x, y) for x in (5, 8, 11, 14, 17) for y in (48, 52)]
    traffic = lwm.generate("quasiuniform", 10).traffic
    instance = lwm.Instance(traffic, names, name="<i>y</i>", coordinates=places, geographic=True)
    spans = [(*ends, 100) for ends in pairwise([*names, names[0]])]
    problem = lwm.Problem(instance, duplex=True, capacity=1000, fibres=spans)
    return lwm.route(problem, [(names[i - step], names[i]) for i in range(10) for step in (1, 2)])


def loads(design):
    number = design.instance.stations.index
    return {(number(row.source), number(row.target)): row.load for row in design.links.itertuples()}


def test_names_stay_text_in_tables_lists_and_tips(visit, design, names):
    page = visit(design)
    assert page.browser.title == "Design for <i>y</i>"
    assert page.shown("#stations td:first-child") == names
    assert [each.text for each in Select(page.find("[name=station]")).options[1:]] == names
    assert [page.tip(f"[data-station='{number}']")[0] for number in range(10)] == names


def test_zooming_spreads_the_stations_and_dragging_moves_them(visit, design):
    page = visit(design)

    def apart():
        return page.station(5).rect["x"] - page.station(3).rect["x"]

    at_first, dot = apart(), page.station(5).rect["width"]
    page.find("[name=closer]").click()
    assert apart() == pytest.approx(2 * at_first, abs=2)
    assert page.station(5).rect["width"] == pytest.approx(dot, abs=1)

    before, map_ = page.station(5).rect["x"], page.find("svg")
    ActionChains(page.browser).drag_and_drop_by_offset(map_, 60, 0).perform()
    assert page.station(5).rect["x"] == pytest.approx(before + 60, abs=2)

    page.find("[name=restart]").click()
    assert apart() == pytest.approx(at_first, abs=2)
    ActionChains(page.browser).scroll_from_origin(ScrollOrigin(map_, 0, 0), 0, -300).perform()
    WebDriverWait(page.browser, 30).until(lambda _: apart() > 1.5 * at_first)


def test_a_picked_station_keeps_only_its_links(visit, design):
    page = visit(design)
    assert page.links() == set(loads(design))
    page.station(3).click()
    assert page.links() == {link for link in loads(design) if 3 in link}


def test_a_picked_demand_shows_its_paths(visit, design, names):
    page = visit(design)
    page.station(0).click()
    with_shift = ActionChains(page.browser).key_down(Keys.SHIFT)
    with_shift.click(page.station(5)).key_up(Keys.SHIFT).perform()
    paths = design.paths.set_index(["source", "target"]).loc[[(names[0], names[5])]]
    described = [f"{row.amount:g} on {' → '.join(row.path)}" for row in paths.itertuples()]
    assert page.shown("#demand li") == described
    hops = {hop for path in paths["path"] for hop in pairwise(map(names.index, path))}
    assert page.links() == hops | {hop[::-1] for hop in hops}


def test_the_slider_keeps_only_the_busiest_links(visit, design):
    page = visit(design)
    page.find(".links input").send_keys(Keys.END)
    full = {link for link, load in loads(design).items() if load > design.congestion - 1e-4}
    assert page.links() == full | {link[::-1] for link in full} != set(loads(design))


def test_a_links_tip_has_its_load_utilisation_length_and_wavelength(visit, design, names):
    out, back = loads(design)[0, 2], loads(design)[2, 0]
    lightpath = design.lightpaths.set_index(["source", "target"]).loc[names[0], names[2]]
    assert visit(design).tip("[data-links='0-2 2-0'] .way") == [
        f"{names[0]} – {names[2]}",
        f"load: {out:g} out, {back:g} back",
        f"utilisation: {max(out, back) / 1000:.1%}",
        f"length: {lightpath['km']:g} km",
        f"wavelength: {lightpath['wavelength']}",
    ]


def test_the_fibres_show_where_a_stations_links_run(visit, design, names):
    page = visit(design)
    page.find("[value=fibres]").click()
    assert len(page.shown(".line")) == 10
    page.station(3).click()
    routes = [route for route in design.lightpaths["route"] if names[3] in (route[0], route[-1])]
    spans = {frozenset(span) for route in routes for span in pairwise(route)}
    tips = page.shown(".line:not(.off)", "each.dataset.tip")
    assert {frozenset(tip.splitlines()[0].split(" – ")) for tip in tips} == spans


def test_a_table_is_sorted_by_a_heading_and_filtered_by_words(visit, design, names):
    page = visit(design)
    page.find("#loads summary").click()
    for descending in (False, True):
        page.find("#loads th:nth-child(3)").click()
        expected = sorted(design.links["load"], reverse=descending)
        shown = list(map(float, page.shown("#loads td:nth-child(3)")))
        assert shown == pytest.approx(expected, rel=1e-5)
    page.find("#stations input").send_keys("SCRIPT <")
    assert page.shown("#stations td:first-child") == names[:2]


def test_without_scripts_the_drawings_and_tables_are_all_there(visit, browser, design, names):
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    page = visit(design)
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    assert page.shown("figure", "each.className") == ["links", "fibres"]
    assert page.links(".links .line") == set(loads(design))
    assert page.shown("#stations td:first-child") == names
    assert page.shown("form, input, button") == []


def test_a_large_design_is_a_matrix_whose_names_appear_on_zooming(visit):
    links = [(i, (i + step) % 100) for i in range(100) for step in (1, 10)]
    page = visit(lwm.route(lwm.generate("ring", 100), links))
    assert page.links(".matrix .line") == set(links)

    def names_shown():
        return sum(map(bool, page.shown("svg text", "each.getBoundingClientRect().width")))

    assert 10 < names_shown() < 100
    for _ in range(3):
        page.find("[name=closer]").click()
    assert names_shown() == 100
    Select(page.find("[name=station]")).select_by_visible_text("50")
    assert page.links() == {(50, 51), (50, 60), (49, 50), (40, 50)}


def test_the_page_of_runs_filters_its_tables_too(visit, odd_runs, odd_names):
    page = visit(odd_runs)
    assert len(page.shown("img")) == 5
    page.find("#all-runs summary").click()
    page.find("#all-runs input").send_keys(odd_names[0])
    assert set(page.shown("#all-runs td:first-child")) == {odd_names[0]}
