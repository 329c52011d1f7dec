import shutil
import subprocess
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright
from prometheus_client.parser import text_string_to_metric_families

from tests.dashboard.simulated import Publisher
from tests.support.processes import HP110

expect.set_options(timeout=60_000)


class Dashboard:
    """A running `hp110 dashboard`."""

    def __init__(self, process):
        self.process = process
        self.url = process.stdout.readline().split()[-1]

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        with urllib.request.urlopen(f"{self.url}metrics") as response:
            families = text_string_to_metric_families(response.read().decode())
        return sum(
            sample.value
            for family in families
            for sample in family.samples
            if sample.name == f"hp110_{name}" and labels.items() <= sample.labels.items()
        )


@pytest.fixture
def start():
    """Starts `hp110 ...`, and ends it with the test."""
    processes = []

    def start(*args, **options):
        processes.append(subprocess.Popen([*HP110, *map(str, args)], text=True, **options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def start_dashboard(start):
    def start_dashboard(*args, listen="127.0.0.1:0", **options):
        command = ("dashboard", "--listen", listen, *args)
        return Dashboard(start(*command, stdout=subprocess.PIPE, **options))

    return start_dashboard


@pytest.fixture
def dashboard(start_dashboard, mosquitto):
    return start_dashboard("--mqtt", mosquitto.url)


@pytest.fixture
def connect(mosquitto):
    """Connects a publisher, and disconnects it with the test."""
    publishers = []

    def connect(kind=Publisher, **options):
        publishers.append(kind(mosquitto.port, **options))
        return publishers[-1]

    yield connect
    for publisher in publishers:
        publisher.close()


# Playwright runs an event loop in this thread, so it must end before any async test starts.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium")
    if path is None:
        pytest.skip("needs Chromium on PATH: apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """Fails the test on a script's error or a breach of the Content-Security-Policy."""
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    problems = []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda line: "Security Policy" in line.text and problems.append(line.text))
    yield page
    page.close()
    assert problems == []
