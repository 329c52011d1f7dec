import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, watched_page  # noqa: F401
from tests.support.line import Line
from tests.support.processes import HP110

_CONTROL_KEYS = {"\x1d": "Control+]", "\x1e": "Control+^", "\x04": "Control+d"}

# The short words on buttons that run over two lines, and the hints that their fields cut off.
_ILLEGIBLE = """() => {
    const found = [], range = document.createRange();
    for (const { firstChild: text } of document.querySelectorAll(".button > span")) {
        for (const word of text?.data?.matchAll(/[A-Za-z]{2,10}/g) ?? []) {
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            if (range.getClientRects().length > 1) found.push(word[0]);
        }
    }
    const pen = document.createElement("canvas").getContext("2d");
    for (const field of document.querySelectorAll("input[placeholder]")) {
        const { font, paddingLeft } = getComputedStyle(field);
        pen.font = font;
        const needs = pen.measureText(field.placeholder).width + 2 * parseFloat(paddingLeft);
        if (field.clientWidth && needs > field.clientWidth) found.push(field.placeholder);
    }
    return found;
}"""


class Operator:
    """Someone at the panel, with a finger and a scanner."""

    def __init__(self, page):
        self.page = page
        self.state, self.said = page.locator("#top .state"), page.locator("#said")
        self.sheet, self.tasks = page.get_by_role("dialog"), page.locator("#tasks")

    def tap(self, *labels, within="body"):
        for label in labels:
            self.page.locator(within).get_by_role("button", name=label, exact=True).first.tap()

    def choose(self, *labels):
        self.tap(*labels, within=".sheet")

    def open(self, tab):
        self.page.locator("#tabs button", has_text=tab).tap()

    def type(self, text):
        """On the screen's keys, and OK."""
        for char in text:
            shifted = ["Shift", char, "Shift"] if char.isupper() else [char]
            self.choose(*(["Space"] if char == " " else shifted))
        self.choose("OK")

    def scan(self, text, after_each_key=lambda: None):
        for char in text:
            if char in _CONTROL_KEYS:
                self.page.keyboard.press(_CONTROL_KEYS[char])
            else:
                self.page.keyboard.type(char)
            after_each_key()
        self.page.keyboard.press("Enter")

    def hears(self, text):
        expect(self.said).to_contain_text(text)
        assert "hp110" not in self.page.inner_text("body").replace(self.name(), "")
        self.can_read_it_all()

    def can_read_it_all(self):
        assert self.page.evaluate(_ILLEGIBLE) == []

    def freezable(self):
        """Once the list has an item, the page hears only what it has, and so thinks it is live."""
        frozen = []

        def relay(socket):
            server, last = socket.connect_to_server(), []
            server.on_message(lambda text: (frozen or last.append(text), socket.send(last[-1])))

        self.page.route_web_socket(re.compile("live"), relay)
        self.page.reload()
        return frozen

    def name(self):
        return self.page.inner_text("#top p b")

    def sign_in(self, name="Ana"):
        self.scan(f"BADGE {name}")
        expect(self.page.locator("#top")).to_contain_text(name)


@pytest.fixture
def line(tmp_path):
    with Line(tmp_path) as line:
        yield line


@pytest.fixture
def url(line):
    """Of a panel for the line's daemon."""
    command = (*HP110, "panel", "--state", line.state, "--listen", "127.0.0.1:0")
    return line.start(*command, stdout=subprocess.PIPE, text=True).stdout.readline().split()[-1]


@pytest.fixture
def operator(browser, url):  # noqa: F811
    with watched_page(browser, 1024, 600, has_touch=True) as page:
        page.goto(url)
        yield Operator(page)
