import re
import subprocess
import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, watched_page  # noqa: F401
from tests.support.line import Line
from tests.support.processes import HP110

_CONTROL_KEYS = {"\x1d": "Control+]", "\x1e": "Control+^", "\x04": "Control+d", "\t": "Tab"}
_KEY_S = 0.004
_NOTE_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) {
        tones.push(this.frequency.value);
        start.call(this, when);
    };
"""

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
    """Someone at the touch screen, with a finger and a scanner."""

    def __init__(self, page):
        self.page = page
        self._tools, self._time = page.context.new_cdp_session(page), time.time()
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

    def scan(self, *texts, ending=("Enter",), after_each_key=None):
        """At a scanner's speed, and with no pause between the barcodes."""
        for text in texts:
            for char in text:
                self._press(_CONTROL_KEYS.get(char, char))
                if after_each_key:
                    after_each_key()
            for keys in ending:
                self._press(keys)

    def _press(self, keys):
        """The keys' times are given, so that they are a scanner's however busy this computer is."""
        key, has_control = keys.removeprefix("Control+"), keys.startswith("Control+")
        text = "" if has_control else {"Enter": "\r", "Tab": ""}.get(key, key)
        self._time += _KEY_S
        fields = {"key": key, "text": text, "modifiers": 2 * has_control, "timestamp": self._time}
        fields["windowsVirtualKeyCode"] = {"Enter": 13, "Tab": 9}.get(key, 0)
        self._tools.send("Input.dispatchKeyEvent", {"type": "keyDown", **fields})

    def sounds(self):
        """The pitches of the tones that the page has played since this was last asked."""
        return self.page.evaluate("tones.splice(0)")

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
        page.add_init_script(_NOTE_TONES)
        page.goto(url)
        yield Operator(page)
