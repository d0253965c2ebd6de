"""An exported site on a static host of its own, and Chromium that can reach nothing else."""

import os
import re
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest
from browser import CHROMIUM, OFFLINE, PATIENCE_MS, SCREEN, require_chromium, sync_playwright
from run_live_lessons import served

# Should a request get past the page's routes, as a service worker's might, it finds no host.
ONLY_HERE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def pyodide_folder():
    if not (folder := os.environ.get("LMCOURSE_PYODIDE")):
        pytest.skip("The live lessons are tested only if LMCOURSE_PYODIDE names a Pyodide folder.")
    return Path(folder).absolute()


class Host:
    """Serves the folder above the site, so that the site is under a path."""

    def __init__(self, browser, origin, site):
        self.browser, self.origin, self.site, self.left = browser, origin, site, []
        self.url = f"{origin}/{quote(site.name)}/"

    @contextmanager
    def without(self, name):
        """Meanwhile the host does not find this file of the site."""
        hidden = (self.site / name).rename(self.site.with_name(Path(name).name))
        try:
            yield
        finally:
            hidden.rename(self.site / name)

    @contextmanager
    def visitor(self, **options):
        """A page in a browser that has never been here. No request may leave the site."""

        def stop(route):
            self.left.append(route.request.url)
            route.abort()

        with self.browser.new_context(**{"viewport": SCREEN} | options) as context:
            context.set_default_timeout(PATIENCE_MS)
            context.route(re.compile(f"^(?!{re.escape(self.origin)}/)(http|ws)"), stop)
            yield context.new_page()
        assert self.left == []


@contextmanager
def hosted(site):
    require_chromium()
    with served(site.parent) as origin, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE + ONLY_HERE)
        try:
            yield Host(browser, origin, site)
        finally:
            browser.close()
