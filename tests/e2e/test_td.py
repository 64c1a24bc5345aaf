"""The TD port: as its master, as a listener, and beside the PG port."""

import itertools

import pytest
from rig.bench import plc
from rig.cable import START_QUERY, STOP_QUERY
from rig.modbus import (
    AI3,
    AI3_VALUE,
    BAD_VALUE,
    CANNOT,
    CHECKSUM,
    CLOCK,
    COILS,
    DISCRETE,
    DOWNLOADING,
    ERRORS,
    HOLDING,
    INPUT,
    LINK,
    MODE,
    MODEL,
    NO_ANSWER,
    NOT_ALLOWED,
    PG_LINK,
    RUN,
    RUN_COIL,
    STOP,
    TD_LINK,
    frame,
    read_pdu,
    write_coil_pdu,
)
from rig.td_cable import message, telegram
from rig.waiting import wait_until

KEY_COILS, KEY_INPUTS = 9008, 1008
KEYS = ["C1", "C2", "C3", "C4", "F1", "F2", "F3", "F4"]
RELEASES = {"09 19", "09 21", "09 22", "09 23", "09 24"}
POLLS = {"03", "08", "10"}
BLOCK_1 = 2000
YIELDED = "another master"


def coil(key):
    return KEY_COILS + KEYS.index(key)


def bits(*keys):
    return [int(key in keys) for key in KEYS]


def wait_for_keys(client, *keys):
    """Until the PLC's own image shows just these as down."""
    wait_until(lambda: client.read(DISCRETE, KEY_INPUTS, 8) == bits(*keys), f"keys {keys}")


def wait_for_polling(plant, start_ups=1):
    wait_until(lambda: len(plant.td.queries("02")) >= start_ups, "the end of the start-up")
    plant.client.wait_for_images(2)


def replacing(opcode, change):
    """A damage for the replies to one opcode."""
    return lambda whole: change(whole) if message(whole).startswith(opcode) else whole


@pytest.fixture
def keypad(bench):
    """A plant with writable keys that has sent its first releases."""

    def build(**options):
        plant = bench.td_plant(writable=["keys"], **options)
        wait_until(lambda: set(plant.td.queries("09")) == RELEASES, "the releases")
        wait_for_polling(plant)
        return plant

    return build


def test_it_starts_up_as_a_display_does_and_then_only_polls(bench):
    plant = bench.td_plant()
    wait_for_polling(plant)
    wait_until(lambda: POLLS <= set(plant.td.queries()), "every poll")
    first, *reads, last = [query for query in plant.td.queries() if query not in POLLS]
    assert (first, last) == ("01", "02 01")
    assert (
        {"30", "40", "41", "3C", "3D"} <= set(reads) <= {"30", "40", "41", "3C", "3D", "5B", "61"}
    )
    assert reads.index("30") < reads.index("41")


def test_it_serves_image_status_and_clock(bench):
    bench.widen_sample()
    client = bench.td_plant().client
    assert client.read(INPUT, AI3) == [AI3_VALUE]
    assert client.read(DISCRETE, 0) == [1]
    assert client.read(COILS, 8256 + 23, 5) == [0, 0, 0, 1, 0]
    status = {LINK: 1, MODE: RUN, MODEL: 6, CHECKSUM: 0x5A17, PG_LINK: 0, TD_LINK: 1}
    assert {address: client.status(address) for address in status} == status
    assert client.read(DISCRETE, BLOCK_1) == CANNOT


def test_the_clock_is_read_in_run(bench):
    plant = bench.td_plant()
    plant.td.damage = replacing("10", lambda _: telegram("10 10 05 12 08 02 03 01", True))
    wait_until(lambda: plant.client.read(HOLDING, CLOCK, 7) == [2018, 5, 16, 2, 8, 3, 1])


def test_a_part_that_is_refused_does_not_stop_the_polling(bench):
    plant = bench.td_plant(start=False)
    plant.td.damage = replacing("41", lambda _: telegram("81", True))
    plant.start()
    wait_for_polling(plant)
    assert plant.td.frames_damaged and plant.client.read(INPUT, AI3) == [AI3_VALUE]


@pytest.mark.parametrize(
    "diagnosis, address, value",
    [
        ("03 02 00 02 00 00 5A 17", DOWNLOADING, 1),
        ("03 42 00 00 00 00 5A 17", MODE, 4),
        ("03 01 00 00 00 00 7B C4", CHECKSUM, 0x7BC4),
    ],
    ids=["download", "programming", "checksum"],
)
def test_it_shows_a_change_of_program_and_starts_up_again(bench, diagnosis, address, value):
    plant = bench.td_plant()
    wait_for_polling(plant)
    before = plant.client.status(address)
    plant.td.damage = replacing("03", lambda _: telegram(diagnosis, True))
    plant.client.wait_for_status(address, value)
    plant.td.damage = None
    plant.client.wait_for_status(address, before)
    wait_for_polling(plant, start_ups=2)
    assert plant.td.queries().count("30") >= 2


def test_it_stops_and_starts_the_plc(bench):
    plant = bench.td_plant(writable=["run"])
    assert plant.client.write_coil(RUN_COIL, False) is None
    assert plant.client.status(MODE) == STOP
    assert plant.client.read(INPUT, AI3) == CANNOT
    assert plant.client.write_coil(RUN_COIL, True) is None
    plant.client.wait_for(INPUT, AI3, [AI3_VALUE])
    assert plant.td.queries("04") + plant.td.queries("05") == ["04", "05"]


def test_every_key_reaches_the_program(keypad):
    client = keypad().client
    for key in KEYS:
        assert client.write_coil(coil(key), True) is None
        assert client.read(COILS, KEY_COILS, 8) == bits(key)
        wait_for_keys(client, key)
        assert client.write_coil(coil(key), False) is None
    wait_for_keys(client)


@pytest.mark.parametrize("reads_between", [0, 100])
def test_a_release_counts_though_its_client_has_gone_before_it_is_read(
    bench, keypad, reads_between
):
    plant = keypad()
    releases = plant.td.queries("09").count("09 21")
    press, release = (frame(write_coil_pdu(coil("F1"), on)) for on in (True, False))
    client = bench.client(plant.daemon)
    client.send(press + frame(read_pdu(INPUT, MODE)) * reads_between + release)
    client.close()
    wait_until(lambda: plant.td.queries("09").count("09 21") > releases, "the release")
    assert plant.td.queries("09")[-2:] == ["09 11", "09 21"]


def test_a_cursor_key_replaces_the_other(keypad):
    client = keypad().client
    assert client.write_coils(KEY_COILS, bits("C1", "F1", "F3")) is None
    assert client.write_coil(coil("C4"), True) is None
    assert client.write_coil(coil("C1"), False) is None  # which must not let go of C4
    assert client.read(COILS, KEY_COILS, 8) == bits("C4", "F1", "F3")
    client.wait_for_images(2)
    wait_for_keys(client, "C4", "F1", "F3")


def test_two_cursor_keys_in_one_request_are_refused_whole(keypad):
    plant = keypad()
    assert plant.client.write_coils(KEY_COILS, bits("C1", "C2", "F1")) == BAD_VALUE
    plant.client.wait_for_images(2)
    assert set(plant.td.queries("09")) == RELEASES


def test_keys_are_released_at_exit(bench, keypad):
    plant = keypad(pg=True)
    assert plant.client.write_coils(KEY_COILS, bits("C2", "F1", "F4")) is None
    wait_for_keys(plant.client, "C2", "F1", "F4")
    plant.daemon.stop()
    witness = bench.client(bench.daemon(plc(plant.pg)))
    wait_for_keys(witness)


def test_keys_are_released_when_the_link_comes_back(keypad):
    plant = keypad()
    assert plant.client.write_coils(KEY_COILS, bits("C3", "F2")) is None
    plant.td.unplug()
    plant.client.wait_for_status(TD_LINK, 0)
    plant.td.plug()
    wait_for_keys(plant.client)
    assert plant.client.read(COILS, KEY_COILS, 8) == bits()


def test_a_press_that_was_not_confirmed_fails_and_is_taken_back(keypad):
    plant = keypad()
    sent = len(plant.td.queries("09"))
    plant.td.damage = replacing("09", lambda whole: whole if plant.td.frames_damaged else b"")
    assert plant.client.write_coil(coil("F2"), True) == NO_ANSWER
    wait_until(lambda: "09 22" in plant.td.queries("09")[sent:], "the release")
    wait_for_keys(plant.client)
    assert plant.td.queries().count("09 12") == 1


def test_a_key_that_is_not_refreshed_times_out(keypad):
    plant = keypad(td={"key_timeout_ms": 1000})
    sent = len(plant.td.queries("09"))
    assert plant.client.write_coil(coil("F1"), True) is None
    plant.client.wait_for(COILS, coil("F1"), [0])
    wait_until(lambda: plant.td.queries("09")[sent:] == ["09 11", "09 21"], "the release")
    wait_for_keys(plant.client)


def test_without_the_permission_no_key_telegram_is_ever_sent(bench):
    plant = bench.td_plant(writable=["run"], start=False)
    plant.td.tell_plc("09 13")
    plant.start()
    assert plant.client.write_coil(coil("F1"), True) == NOT_ALLOWED
    assert plant.client.write_coil(coil("F3"), False) == NOT_ALLOWED
    wait_for_polling(plant)
    wait_for_keys(plant.client, "F3")
    plant.daemon.stop()
    assert plant.td.queries("09") == []


def test_an_echo_is_neither_a_reply_nor_another_master(bench):
    plant = bench.td_plant(writable=["keys"], start=False)
    plant.td.echoes = True
    plant.start()
    assert plant.client.write_coil(coil("C2"), True) is None  # its data is 06, as in a reply
    wait_for_keys(plant.client, "C2")
    plant.td.muted = True
    assert plant.client.write_coil(coil("C2"), False) == NO_ANSWER
    plant.client.wait_for_status(TD_LINK, 0)
    assert not plant.daemon.log(YIELDED)


def poisoned(whole):
    """AI3 gets a value that the PLC never had, and the sum no longer fits."""
    return whole[:31] + b"\x12\x34" + whole[33:]


DAMAGES = {
    "bad sum": poisoned,
    "byte lost": lambda whole: whole[:20] + whole[21:],
    "cut short": lambda whole: whole[:30],
    "false length": lambda whole: b"\x68\x10\x00\x10\x00" + poisoned(whole)[5:],
    "length past the limit": lambda whole: b"\x68\xff\xff\xff\xff" + poisoned(whole)[5:],
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("listen_only", [False, True], ids=["master", "listener"])
def test_a_damaged_reply_is_counted_and_never_served(bench, damage, listen_only):
    plant = bench.td_plant(td={"listen_only": listen_only}, display=listen_only)
    client, turns = plant.client, itertools.cycle([DAMAGES[damage], bytes])
    plant.td.damage = replacing("08", lambda whole: next(turns)(whole))

    def has_seen_enough():
        assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)
        return plant.td.frames_damaged >= 3 and client.status(ERRORS) > 0

    wait_until(has_seen_enough, "errors")
    client.wait_for_images(2)


@pytest.mark.parametrize("listen_only", [False, True], ids=["master", "listener"])
def test_an_intact_image_of_the_wrong_size_is_never_served(bench, listen_only):
    plant = bench.td_plant(td={"listen_only": listen_only}, display=listen_only)
    plant.td.damage = replacing("08", lambda whole: telegram(message(poisoned(whole))[:-3], True))

    def has_gone_stale():
        value = plant.client.read(INPUT, AI3)
        assert value in ([AI3_VALUE], NO_ANSWER)
        return value == NO_ANSWER and plant.td.frames_damaged

    wait_until(has_gone_stale, "the image to go stale")


def test_noise_around_every_reply_does_no_harm(bench):
    plant = bench.td_plant(start=False)
    plant.td.damage = lambda whole: b"\x00\x68\xff" + whole + b"\x68"
    plant.start()
    wait_for_polling(plant)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]


def test_it_listens_while_another_master_is_there_and_resumes_after_it(bench):
    plant = bench.td_plant(writable=["run"])
    wait_for_polling(plant)
    plant.td.has_display = True
    plant.daemon.wait_for_log(YIELDED)
    plant.client.wait_for_images(2)
    sent = plant.td.from_daemon
    assert plant.client.write_coil(RUN_COIL, False) == CANNOT
    plant.client.wait_for_images(10)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]
    assert plant.td.from_daemon == sent
    plant.td.has_display = False
    wait_for_polling(plant, start_ups=2)
    assert not plant.daemon.log("nothing answers")


def test_a_listener_follows_a_display_and_never_transmits(bench):
    plant = bench.td_plant(td={"listen_only": True}, display=True)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]
    plant.client.wait_for_status(CHECKSUM, 0x5A17)
    wait_until(lambda: isinstance(plant.client.read(HOLDING, CLOCK), list), "the clock")
    plant.td.tell_plc("04")
    plant.client.wait_for(INPUT, AI3, CANNOT)
    plant.td.has_display = False
    plant.client.wait_for(INPUT, AI3, NO_ANSWER)
    plant.daemon.stop()
    assert plant.td.from_daemon == b""


@pytest.mark.parametrize("lost, status", [("pg", PG_LINK), ("td", TD_LINK)])
def test_either_link_alone_keeps_the_image_and_takes_commands(bench, lost, status):
    plant = bench.td_plant(pg=True, writable=["run"])
    client = plant.client
    wait_until(lambda: client.read(INPUT, PG_LINK, 2) == [1, 1], "both links")
    getattr(plant, lost).unplug()
    client.wait_for_status(status, 0)
    client.wait_for_images(3)
    assert (client.status(LINK), client.read(INPUT, AI3)) == (1, [AI3_VALUE])
    assert client.write_coil(RUN_COIL, False) is None
    assert client.status(MODE) == STOP


def test_a_stop_takes_the_other_link_when_its_own_fails_under_it(bench):
    plant = bench.td_plant(pg=True, writable=["run"])
    wait_for_polling(plant)
    plant.client.wait_for_status(PG_LINK, 1)
    assert plant.client.write_coil(RUN_COIL, False) is None
    plant.pg.muted = True
    assert plant.client.write_coil(RUN_COIL, False) is None
    assert plant.td.queries("04") == ["04"]


def test_with_both_links_each_gives_what_only_it_has(bench, keypad):
    bench.widen_sample()
    plant = keypad(pg=True)
    assert plant.client.write_coil(coil("F1"), True) is None
    wait_for_keys(plant.client, "F1")
    plant.client.wait_for(DISCRETE, BLOCK_1 + 199, [1])
    for _ in range(5):
        plant.client.wait_for_images()
        assert plant.client.read(DISCRETE, BLOCK_1 + 199) in ([1], NO_ANSWER)
    assert STOP_QUERY not in plant.pg.from_daemon and START_QUERY not in plant.pg.from_daemon


@pytest.mark.parametrize("end", ["adapter", "plc"])
def test_a_pulled_cable_is_reported_and_survived(bench, end):
    plant = bench.td_plant(writable=["run"])
    wait_for_polling(plant)
    if end == "adapter":
        plant.td.unplug()
    plant.td.muted = True
    plant.client.wait_for_status(LINK, 0)
    assert plant.client.read(INPUT, AI3) == NO_ANSWER
    assert plant.client.write_coil(RUN_COIL, False) == NO_ANSWER
    plant.td.muted = False
    if end == "adapter":
        plant.td.plug()
    wait_for_polling(plant, start_ups=2)
    assert plant.client.read(INPUT, AI3) == [AI3_VALUE]
    assert plant.td.queries("04") == []
