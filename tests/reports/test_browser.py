"""The pages in a real browser."""

import json
import os
import shutil

import pytest

import lwm
from lwm.reports import write_page

webdriver = pytest.importorskip("selenium.webdriver")

QUIET = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for argument in (*QUIET, "--window-size=1200,900", *(["--no-sandbox"] if as_root else [])):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        chromium.get("about:blank")
        yield chromium


def visit(browser, subject, path, pictures):
    """Open the page of `subject`, check what holds of every page, and give its cells' text."""
    write_page(subject, path)
    browser.get_log("performance")  # reading empties it
    browser.get(path.as_uri())
    browser.find_element("tag name", "summary").click()
    assert browser.find_element("css selector", "details td").is_displayed()

    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [each for each in events if each["method"] == "Network.requestWillBeSent"]
    addresses = {each["params"]["request"]["url"] for each in requests}
    assert {address for address in addresses if not address.startswith("data:")} == {path.as_uri()}
    assert browser.get_log("browser") == []

    run = browser.execute_script
    assert run("return [...document.images].map(i => i.naturalWidth > 0)") == [True] * pictures
    assert run("const e = document.documentElement; return e.scrollWidth <= e.clientWidth")
    assert browser.find_elements("css selector", "b, i, script") == []
    return set(run("return [...document.querySelectorAll('td')].map(cell => cell.textContent)"))


@pytest.mark.parametrize("size", [8, 24, 100])
def test_a_designs_page_is_whole_quiet_and_offline(browser, tmp_path, odd_names, size):
    names = [*odd_names, *(f"station {index}" for index in range(len(odd_names), size))]
    instance = lwm.Instance(lwm.generate("ring", size).traffic, names, name="<i>y</i>")
    ring = list(zip(names, names[1:] + names[:1], strict=True))
    chords = list(zip(names, names[5:] + names[:5], strict=True))
    cells = visit(browser, lwm.route(instance, ring + chords), tmp_path / "design.html", 4)
    assert set(names) <= cells
    assert browser.title == "Design for <i>y</i>"


def test_the_page_of_runs_is_whole_quiet_and_offline(browser, tmp_path, odd_runs):
    assert set(odd_runs["instance"]) <= visit(browser, odd_runs, tmp_path / "runs.html", 3)
