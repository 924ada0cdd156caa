"""Take the picture of the demo's report that the README shows. Its argument is the report's folder."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

_PICTURE = Path(__file__).parents[2] / "docs" / "report.png"
_WIDTH = 1366
_OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
_OFFLINE += " --disable-component-update --disable-sync"


def main(report: Path) -> None:
    chromium = (
        shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("Chromium is not on PATH")
    )
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=_OFFLINE.split())
        page = browser.new_page(viewport={"width": _WIDTH, "height": 1600})
        page.goto((report / "index.html").resolve().as_uri())
        page.locator(".answers li").last.click()
        page.mouse.move(0, 0)
        end = page.locator("[data-kind=ecdf] .legend").evaluate(
            "legend => legend.getBoundingClientRect().bottom"
        )
        page.screenshot(path=_PICTURE, clip={"x": 0, "y": 0, "width": _WIDTH, "height": end + 4})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
