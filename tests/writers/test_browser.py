"""The HTML in headless Chromium."""

import pytest

import fourfold
from browsing import chromium, needs_chromium
from support import ROOT


@needs_chromium
@pytest.mark.parametrize("example", ["antigen-showcase", "breast-cytology"])
def test_the_page_fits_links_up_and_asks_for_nothing(tmp_path, example):
    file = tmp_path / "report.html"
    file.write_text(fourfold.run(ROOT / f"specs/{example}.toml").to_html(), "utf-8")
    with chromium() as browser:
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
            assert page.locator("#summary").bounding_box()["y"] < min(
                800, page.locator(".signatures").bounding_box()["y"]
            )
