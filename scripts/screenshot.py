"""Photograph the dashboard of a running demo into docs/images/: python scripts/screenshot.py

Needs Chromium on PATH, and a few minutes.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
DEMO = ["demo", "--machines", "4", "--faults", "--boards", "50"]
PATIENCE_MS = 600_000

# One machine needs its operator, while the others are at different points of their boards.
TELLING_MOMENT = """() => {
  const cards = [...document.querySelectorAll("#wall .card")];
  const running = cards.filter((card) => card.matches(".is-running"));
  const done = running.map((card) => Number(card.querySelector(".meter").ariaValueNow));
  return running.length === 3 && cards.some((card) => card.matches(".is-waiting"))
    && running.some((card) => card.matches(".needs-none"))
    && Math.min(...done) > 10 && Math.max(...done) - Math.min(...done) > 20;
}"""


def opened(browser: Browser, url: str, width: int, height: int, scale: float = 1) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)
    page.set_default_timeout(PATIENCE_MS)
    page.goto(url)
    return page


def photograph(browser: Browser, url: str) -> None:
    wall = opened(browser, url, 1600, 900)
    wall.wait_for_function(TELLING_MOMENT)
    wall.screenshot(path=IMAGES / "dashboard.png")
    wall.close()

    for name, size in (("machine", (1440, 900)), ("phone", (390, 844, 2))):
        page = opened(browser, url, *size)
        page.locator("#wall .is-waiting").first.click()
        page.locator("#needs .needs-stop").first.wait_for()
        page.locator("#board-legend .placed").wait_for()
        page.screenshot(path=IMAGES / f"dashboard-{name}.png", full_page=name == "machine")
        page.close()


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("needs Chromium on PATH: apt install chromium")
    command = [sys.executable, "-u", "-m", "hp110_cli", *DEMO]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo,
        sync_playwright() as playwright,
    ):
        try:
            urls = (url for line in demo.stdout for url in re.findall(r"http://\S+", line))
            url = next(urls, None) or sys.exit("the demo did not start")
            photograph(playwright.chromium.launch(executable_path=chromium), url)
        finally:
            demo.terminate()


if __name__ == "__main__":
    main()
