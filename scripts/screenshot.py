"""Photograph the pages of a running demo into docs/images/: python scripts/screenshot.py [PAGE]

PAGE is `dashboard` or `panel`. For the touch screen, it builds three faulty boards by touch alone.
Needs Chromium on PATH, and a few minutes.
"""

import contextlib
import queue
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
PATIENCE_S = 600

# One machine needs its operator, while the others are at different points of their boards.
TELLING_MOMENT = """() => {
  const cards = [...document.querySelectorAll("#wall .card")];
  const running = cards.filter((card) => card.matches(".is-running"));
  const done = running.map((card) => Number(card.querySelector(".meter").ariaValueNow));
  // On a busy PC, a machine may wait for the demo's own server. That needs no operator.
  const needsOperator = (card) => card.matches(".is-waiting") && !card.innerText.includes("server");
  return running.length === 3 && cards.some(needsOperator)
    && running.some((card) => card.matches(".needs-none"))
    && Math.min(...done) > 10 && Math.max(...done) - Math.min(...done) > 5;
}"""


class Demo:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self.process = process
        self._lines: queue.Queue[str] = queue.Queue()
        self.listener = threading.Thread(target=self._listen)
        self.listener.start()

    def _listen(self) -> None:
        for line in self.process.stdout or ():
            print(line, end="", flush=True)
            self._lines.put(line)

    def says(self, pattern: str) -> str:
        """The first group of the next line that fits."""
        while not (found := re.search(pattern, self._lines.get(timeout=PATIENCE_S))):
            pass
        return found[1]


@contextlib.contextmanager
def demo(*flags: str) -> Iterator[Demo]:
    ports = ("--dashboard-port", "0", "--panel-port", "0")
    command = [sys.executable, "-u", "-m", "hp110_cli", "demo", "--faults", *ports, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        running = Demo(process)
        try:
            yield running
        finally:
            process.terminate()
            running.listener.join()


def opened(browser: Browser, url: str, width: int, height: int, scale: float = 1) -> Page:
    size = {"width": width, "height": height}
    page = browser.new_page(viewport=size, device_scale_factor=scale, has_touch=True)
    page.set_default_timeout(1000 * PATIENCE_S)
    page.goto(url)
    return page


def dashboard(browser: Browser) -> None:
    with demo("--machines", "4", "--boards", "50") as line:
        url = line.says(r"Dashboard: (\S+)")
        with opened(browser, url, 1600, 900) as wall:
            wall.wait_for_function(TELLING_MOMENT)
            wall.screenshot(path=IMAGES / "dashboard.png")
        for name, size in (("machine", (1440, 900)), ("phone", (390, 844, 2))):
            with opened(browser, f"{url}#line=demo&machine=hp110-1", *size) as page:
                if name == "machine":
                    page.get_by_role("searchbox").fill("R57")
                page.locator("#recent tbody tr").first.wait_for()
                page.locator("#finder .legend .placed").wait_for()
                page.evaluate("scrollTo(0, 0)")
                page.screenshot(path=IMAGES / f"dashboard-{name}.png", full_page=name == "machine")


def panel(browser: Browser) -> None:
    with (
        demo("--boards", "3", "--seed", "1") as machine,
        opened(browser, machine.says(r"Touch screen: (\S+)"), 1024, 600) as page,
    ):
        tap(page, "Sign in", "Shift", "A", "Shift", "n", "a", "OK", within=("#top", ".sheet"))
        while machine.process.poll() is None:
            page.wait_for_timeout(200)
            if page.locator("#top.is-waiting").count():
                mend(page, machine)
        if machine.process.returncode:
            sys.exit("the demo failed")


def mend(page: Page, machine: Demo) -> None:
    def offered(label: str) -> bool:
        return page.locator("#tasks .needs-stop button:visible:enabled", has_text=label).count() > 0

    if page.locator("#inspection").is_visible():
        first, *rest = machine.says("you look at the board: (.*)").replace(" is ", " ").split(", ")
        tap(page, first)
        page.screenshot(path=IMAGES / "panel-unknown.png")
        tap(page, *rest)
        page.get_by_role("button", name="Record").tap()
        tap(page, "Yes, record it")
        page.locator("#inspection").wait_for(state="hidden")
    elif offered("Resume"):
        tap(page, "Resume", within=("#tasks",))
    elif offered("New reel"):
        page.screenshot(path=IMAGES / "panel.png")
        page.locator("#tasks button", has_text="New reel").first.tap()
        tap(page, *"5000", "OK", *"2291", "OK", within=(".sheet",))
    page.wait_for_timeout(1000)


def tap(page: Page, *labels: str, within: tuple[str, ...] = ("body",)) -> None:
    for label in labels:
        page.locator(", ".join(within)).get_by_role("button", name=label, exact=True).first.tap()


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("needs Chromium on PATH: apt install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for photograph in (dashboard, panel):
            if sys.argv[1:] in ([], [photograph.__name__]):
                photograph(browser)


if __name__ == "__main__":
    main()
