"""A report in Chromium: offline, without errors, inside a phone's width, and on paper."""

import shutil

import pytest

import gridfolio
from report.reading import HOSTILE, hostile


def test_a_report_needs_nothing_fits_every_screen_and_prints(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    asked = gridfolio.what_if(hostile(), sell={"Home": None}, store=False)
    address = gridfolio.write_report(asked.base, tmp_path / "report.html", what_if=asked).as_uri()
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
    with playwright.sync_playwright() as driver:
        page, requests, complaints = driver.chromium.launch(executable_path=chromium, args=flags).new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(what))
        page.goto(address)
        assert page.title().startswith(f"Plan for {HOSTILE}")
        assert HOSTILE in page.locator(".gf-legend").all_inner_texts()
        # The stylesheet applies only if the document's policy has its hash.
        assert page.locator(".gf-buy").first.evaluate("tag => getComputedStyle(tag).color") == "rgb(255, 255, 255)"
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.locator(".gf-plot text").first.bounding_box()["height"] >= 10
        assert page.pdf().startswith(b"%PDF")
    assert (requests, complaints) == ([address], [])
