"""Headless Chromium, for the tests of the page and for its picture in the manual."""

import os
import shutil
from contextlib import contextmanager
from tempfile import TemporaryDirectory

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class NoBrowser(Exception):
    """Chromium, its driver or selenium is not installed."""


@contextmanager
def chromium(width=1280, height=800):
    """Provide a driver. It is given both programs' paths, so that selenium fetches neither."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    driver_program = shutil.which("chromedriver")
    if not (program and driver_program):
        raise NoBrowser("chromium and chromedriver are not both on the PATH.")
    try:
        from selenium import webdriver
    except ImportError:
        raise NoBrowser("selenium is not installed.") from None

    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # as which Chromium has no sandbox
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        for flag in [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * is_root]:
            options.add_argument(flag)
        with webdriver.Chrome(options, webdriver.ChromeService(driver_program)) as driver:
            screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
            yield driver
