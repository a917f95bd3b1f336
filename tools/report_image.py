"""Remake docs/images/report.png, the first screen of the demo's report.

Needs Playwright, and Chromium on the PATH. Give a report that `gridfolio demo` has written to save planning again:

    python tools/report_image.py [REPORT.html]
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

IMAGE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
_WIDTH = 1000
_MARGIN = 12
_COLOURS = 128
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


def first_screen(report: Path, chromium: str) -> Image.Image:
    """The page down to the end of today's decisions."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE).new_page()
        page.set_viewport_size({"width": _WIDTH, "height": 1600})
        page.goto(report.resolve().as_uri())
        bottom = page.evaluate("document.querySelector('section').getBoundingClientRect().bottom")
        picture = page.screenshot(clip={"x": 0, "y": 0, "width": _WIDTH, "height": bottom + _MARGIN})
    return Image.open(io.BytesIO(picture)).convert("RGB")


def demo_report(folder: Path) -> Path:
    """Run the demo on a store of its own."""
    report, command = folder / "demo.html", Path(sys.executable).with_name("gridfolio")
    subprocess.run([command, "demo", "--report", report, "--db", folder / "store.db"], check=True)
    return report


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("There is no chromium on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        report = Path(sys.argv[1]) if sys.argv[1:] else demo_report(Path(folder))
        first_screen(report, chromium).quantize(_COLOURS, dither=Image.Dither.NONE).save(IMAGE, optimize=True)
    print(f"Wrote {IMAGE}")


if __name__ == "__main__":
    main()
