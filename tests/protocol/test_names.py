"""Names and addresses: of topics, links, brokers and slots."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hp110_base.errors import InputError
from hp110_protocol import topics
from hp110_protocol.broker import broker_from
from hp110_protocol.link.address import SerialAddress, TcpAddress, parse_address
from hp110_protocol.machine import Bank


@given(st.text(min_size=1))
def test_any_name_is_one_topic_level_and_comes_back(name):
    level = topics.level(name)
    assert not set(level) & set("/+#\0\n\uffff")
    assert topics.name_of(level) == name


def test_topic_levels_stay_readable():
    assert topics.prefix("Linie ü/1", "a+#") == "smt/v1/Linie ü%2F1/a%2B%23/"


def test_link_addresses():
    assert parse_address("tcp://[::1]:7") == TcpAddress("::1", 7)
    assert parse_address("serial:///dev/ttyS0?baud=9600") == SerialAddress("/dev/ttyS0", 9600)
    assert parse_address("pty://port", allow_pty=True) == SerialAddress("port", pty=True)


@pytest.mark.parametrize(
    "url",
    ["", "tcp://host", "tcp://h:99999", "pty://p", "serial://", "serial://p?baud=0", "http://h:1"],
)
def test_a_bad_link_address_is_refused(url):
    with pytest.raises(InputError, match="link"):
        parse_address(url)


def test_a_password_in_the_url_is_refused_and_not_repeated():
    with pytest.raises(InputError, match="--mqtt-password-file") as caught:
        broker_from("mqtt://line:hunter2@127.0.0.1")
    assert "hunter2" not in str(caught.value)


def test_a_password_from_a_file_stays_out_of_the_text_form(tmp_path):
    (tmp_path / "secret").write_text("\ufeffhunter2\r\n")
    broker = broker_from("mqtts://line@127.0.0.1", tmp_path / "secret")
    assert (broker.password, broker.port) == ("hunter2", 8883)
    assert "hunter2" not in f"{broker} {broker!r}"


def test_slots_and_points():
    bank = Bank(id="left", x_mm=-80, y_mm=50, along="y", slots=4)
    assert bank.point(3) == (-80, 80)
    assert [bank.slot_at(-80, y) for y in (80, 81, 110)] == [3, None, None]
    assert [bank.slots_for(width) for width in (None, 12, 16, 32)] == [1, 1, 2, 3]
