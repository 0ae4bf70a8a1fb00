"""A headless Chromium, for the benchmark and the tests of pages."""

import os
import shutil

from selenium.webdriver import Chrome, ChromeOptions, ChromeService

PROGRAM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
ABSENT = "" if PROGRAM and DRIVER else "chromium and chromedriver are not both on PATH"

_QUIET = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def chromium() -> Chrome:
    """It logs its console as `browser`, and its requests as `performance`."""
    if not (PROGRAM and DRIVER):
        raise RuntimeError(ABSENT)
    options = ChromeOptions()
    options.binary_location = PROGRAM
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for argument in (*_QUIET, "--window-size=1200,1400", *["--no-sandbox"] * as_root):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return Chrome(options, ChromeService(DRIVER))
