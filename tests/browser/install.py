"""Find Chromium for the browser tests, or install Playwright's. `make test` runs this."""

import subprocess
import sys

from playwright.sync_api import sync_playwright

from tests.browser.harness import find_chromium

if __name__ == "__main__":
    with sync_playwright() as playwright:
        if not find_chromium(playwright):
            subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)
        path = find_chromium(playwright)
    print(
        f"Browser tests use {path}"
        if path
        else "No Chromium was found and none could be installed: the browser tests will be "
        "SKIPPED. Install it, or name one in HARMLBD_CHROMIUM."
    )
