"""The size of a design's page, and how soon it answers a click in Chromium.

python -m benchmarks.report
"""

import time

import lwm
from benchmarks.browser import chromium
from benchmarks.harness import run, run_parts, show

NETWORKS = {
    "nobel-germany": "sndlib:nobel-germany -p 2 --time-limit 2",
    "germany50": "sndlib:germany50 --mirror -p 4 --duplex --fibres sndlib:germany50 --time-limit 5",
    "quasiuniform-512": "quasiuniform:512 -p 4 --time-limit 15",
}
CLICKS = {
    "Pick a station": "svg [data-station='4']",
    "Zoom": "[name=closer]",
    "Reset": "[name=restart]",
    "Open the links": "#loads summary",
    "Sort them": "#loads th:nth-child(3)",
}
# The timer fires once the frame that shows the click's effect has been laid out and painted.
TIMED_CLICK = """
const [selector, finish] = arguments, target = document.querySelector(selector);
target.scrollIntoView();
const start = performance.now();
target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
requestAnimationFrame(() => setTimeout(() => finish((performance.now() - start) / 1000)));
"""


def pages() -> None:
    rows = []
    for name, arguments in NETWORKS.items():
        design = run(f"page-{name}", "heuristic", *arguments.split()).path
        page = design.with_suffix(".html")
        lwm.reports.write_page(lwm.load(design), page)
        with chromium() as browser:
            start = time.perf_counter()
            browser.get(page.resolve().as_uri())
            seconds = [time.perf_counter() - start]
            seconds += [browser.execute_async_script(TIMED_CLICK, each) for each in CLICKS.values()]
        rows.append([name, *(round(each, 2) for each in (page.stat().st_size / 1e6, *seconds))])
    show("Pages: megabytes, then seconds", ["Network", "MB", "Open", *CLICKS], rows)


if __name__ == "__main__":
    run_parts(pages)
