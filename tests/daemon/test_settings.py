"""Where the settings come from, and how they are read."""

import os

import pytest

from hp110_base.errors import InputError
from hp110_daemon.service import daemon, main
from hp110_daemon.settings import load_settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_beat_the_environment_which_beats_the_file(tmp_path, monkeypatch, encoding):
    config = tmp_path / "hp110.toml"
    lines = [
        'link = "tcp://a:1"',
        'line = "file"',
        'name = "file"',
        'state = "s"',
        "max-failures = 5",
    ]
    config.write_bytes("\r\n".join(lines).encode(encoding))
    monkeypatch.setenv("HP110_LINE", "environment")
    monkeypatch.setenv("HP110_NAME", "environment")
    settings = load_settings(config, {"name": "flag", "line": None})
    assert (settings.link, settings.line, settings.name) == ("tcp://a:1", "environment", "flag")
    assert (settings.state, settings.max_failures) == (tmp_path / "s", 5)


def test_each_problem_names_where_it_came_from(tmp_path, monkeypatch):
    config = tmp_path / "hp110.toml"
    config.write_text('lnik = "x"')
    monkeypatch.setenv("HP110_MAX_FAILURES", "0")
    with pytest.raises(InputError) as caught:
        load_settings(config, {"budget_s": float("nan")})
    assert sorted(caught.value.problems) == [
        f"{config}: lnik: is not a known key",
        "command line: budget_s: must be a finite number, not NaN",
        'environment: max_failures: must be greater than or equal to 1, not "0"',
        "link: is missing; give --link URL, HP110_LINK or `link` in the settings file",
    ]


def test_empty_and_foreign_variables_are_passed_over(monkeypatch):
    monkeypatch.setenv("HP110_LINE", "")
    monkeypatch.setenv("HP110_LISTEN", "127.0.0.1:8110")
    monkeypatch.setenv("hp110_first_article", "yes")
    settings = load_settings(None, {"link": "tcp://a:1"})
    assert (settings.line, settings.first_article) == ("line1", True)


def test_serve_reads_the_password_once_so_that_it_may_come_from_a_pipe(tmp_path, monkeypatch):
    def publisher(broker, *_):
        raise SystemExit(broker.password)

    monkeypatch.setattr(daemon, "Publisher", publisher)
    monkeypatch.setattr(main, "configure_logs", lambda level: None)
    pipe, writing = os.pipe()
    os.write(writing, b"secret\n")
    os.close(writing)
    flags = {"link": "tcp://127.0.0.1:1", "state": tmp_path, "mqtt": "mqtt://me@127.0.0.1:1"}
    with os.fdopen(pipe), pytest.raises(SystemExit, match="secret"):
        main.serve(load_settings(None, flags | {"mqtt_password_file": f"/dev/fd/{pipe}"}))
