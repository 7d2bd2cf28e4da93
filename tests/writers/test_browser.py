"""The HTML in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import fourfold
from support import ROOT

CHROMIUM = (
    os.environ.get("CHROMIUM")
    or shutil.which("chromium")
    or shutil.which("chromium-browser")
    or shutil.which("google-chrome")
)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")
@pytest.mark.parametrize("example", ["antigen-showcase", "breast-cytology"])
def test_the_page_fits_links_up_and_asks_for_nothing(tmp_path, example):
    file = tmp_path / "report.html"
    file.write_text(fourfold.run(ROOT / f"specs/{example}.toml").to_html(), "utf-8")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE) as browser:
        for width in (360, 1400):
            page, requests, complaints = browser.new_page(viewport={"width": width, "height": 800}), [], []
            page.on("request", lambda request, seen=requests: seen.append(request.url))
            page.on("console", lambda message, seen=complaints: seen.append(message.text))
            page.goto(file.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert (requests, complaints, page.locator("script").count()) == ([file.as_uri()], [], 0)
            links, ids = (
                page.eval_on_selector_all(f"{tag}[{name}]", f"all => all.map(one => one.getAttribute('{name}'))")
                for tag, name in (("a", "href"), ("", "id"))
            )
            assert len(links) > 50
            assert {link.removeprefix("#") for link in links} <= set(ids)
            assert len(ids) == len(set(ids))
            assert page.locator("figure [role=img][aria-label]").count() == page.locator("figure").count() > 3
