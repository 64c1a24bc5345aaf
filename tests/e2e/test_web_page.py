"""The page in a headless Chromium, against logosim."""

import signal

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.modbus import AI3_VALUE, HOLDING, RUN_COIL
from rig.page import Page
from rig.td_cable import message, telegram
from rig.waiting import wait_until
from rig.web import MARKUP, Web, named, needs_web

pytestmark = needs_web

MAP = [named(0, "AI3", MARKUP, units="<b>"), named(0, "I7", MARKUP + "2", "coil")]
VALUES = ".lamp.on, .lamp.off, .reading, .badge.run"
TREND = "return document.querySelector('.tile[data-point=AI3] path').getAttribute('d')"

LOOK = """const lamp = document.querySelector(arguments[0]), style = lamp && getComputedStyle(lamp);
    return lamp && {sign: lamp.textContent, round: style.borderRadius === "50%",
                    striped: style.backgroundImage.includes("gradient")};"""

# From `window.isSlow` on, a stream's pieces pass at half their pace, so it never falls silent.
SLOW_STREAMS = """{ const fetchNow = window.fetch;
    window.fetch = async (path, options) => {
        const response = await fetchNow(path, options);
        if (!path.endsWith("stream")) return response;
        const slow = new TransformStream({async transform(piece, out) {
            const beats = new TextDecoder().decode(piece).split('"plc"').length - 1;
            if (window.isSlow) await new Promise(pass => setTimeout(pass, 2000 * beats));
            out.enqueue(piece);
        }});
        return new Response(response.body.pipeThrough(slow), response);
    }; }"""

# While a machine sleeps, only its wall clock goes on.
SLEEP = """return import("./daemon.js").then(({pageTime}) => {
    const before = pageTime(), now = Date.now;
    Date.now = () => now() + 3600e3;
    return pageTime() - before;
});"""


@pytest.fixture
def browser(bench):
    return Page(bench)


def expect_no_values(browser, state):
    browser.wait_for(f".lamp.{state}[data-point=I7]")
    assert browser.texts(VALUES) == []


def test_it_shows_an_input_a_stop_a_pulled_cable_and_markup_as_text(bench, browser):
    simulator = bench.simulator()
    cable = bench.cable(simulator)
    settings = plc(cable, name=MARKUP, map=MAP, writable=["run"], on_stale="hold")
    web = Web(bench, settings, **LOCAL_WRITES)

    browser.open(web)
    browser.wait_for(".plc.run h2", MARKUP)
    browser.wait_for("td", web.client.name)
    browser.click(".plc")
    browser.wait_for("h1", MARKUP)
    browser.wait_for(".tile .label", MARKUP)
    browser.wait_for(".tile .reading", f"{AI3_VALUE} <b>")
    for state, sign in ("on", "1"), ("off", "0"):
        simulator.tell(f"set I7 {state}")
        browser.wait_for(f".rail .lamp.{state}[data-point=I7]", sign)

    browser.find("a[href$=registers]").send_keys("\n")
    browser.wait_for("td", MARKUP)
    assert browser.texts(":focus") == ["Registers"]
    browser.find("input").send_keys("onerror holding")
    wait_until(lambda: browser.texts("td")[:3] == ["AI3", MARKUP, f"{AI3_VALUE} <b>"])
    assert len(browser.texts("tbody tr")) == 1
    assert browser.texts("main img") == []

    browser.click("a[href$=live]")
    web.client.write_coil(RUN_COIL, False)
    expect_no_values(browser, "stopped")
    web.client.write_coil(RUN_COIL, True)
    browser.wait_for(".tile .reading")
    assert browser.script(TREND).count("M") >= 2

    cable.unplug()
    browser.wait_for(".title .badge", "Disconnected")
    expect_no_values(browser, "disconnected")
    assert browser.texts("#contact") == ["PLC: Disconnected"]
    assert browser.console() == []


def test_a_link_that_is_up_without_a_fresh_image_looks_stale(bench, browser):
    def cut_images(whole):
        return telegram(message(whole)[:-3], True) if message(whole).startswith("08") else whole

    def look(selector):
        return browser.script(LOOK, selector)

    plant = bench.td_plant(start=False, map=MAP, on_stale="hold")
    web = Web(bench, plant.settings)
    plant.simulator.tell("set I7 off")
    browser.open(web, "1")
    off = wait_until(lambda: look(".lamp.off[data-point=I7] b"))
    assert off == {"sign": "0", "round": True, "striped": False}

    plant.td.damage = cut_images
    stale = wait_until(lambda: look(".lamp.stale[data-point=I7] b"))
    assert stale == {"sign": "!", "round": False, "striped": True}
    browser.wait_for(".title .badge", "Stale")
    browser.wait_for(".warning", "no whole image arrives")
    assert web.json("plcs/1")["links"][0]["up"]
    assert browser.texts(VALUES) == []
    metrics = web.ask("/metrics").text
    assert 'logod_plc_fresh{plc="boiler"} 0' in metrics and "_value{" not in metrics
    browser.open(web, "1/registers")
    browser.wait_for("td .badge", "Stale")
    assert browser.texts(VALUES) == []
    browser.open(web)
    browser.wait_for(".plc.stale .badge", "Stale")
    assert browser.console() == []


def test_trends_begin_before_the_page_is_opened(bench, browser):
    simulator = bench.simulator()
    cable = bench.cable(simulator)
    web = Web(bench, plc(cable, map=MAP))

    def wait_for_sample(value):
        def newest():
            return web.json("plcs/1/trends?limit=1")["trends"][-1]["samples"]

        wait_until(lambda: [sample[1] for sample in newest()] == [value], f"a sample of {value}")

    wait_for_sample(AI3_VALUE)
    cable.unplug()
    wait_for_sample(None)
    simulator.tell("set AI3 1000")
    cable.plug()
    wait_for_sample(1000)

    browser.open(web, "1")
    browser.wait_for(".tile .label", f"{AI3_VALUE}–1000 <b>")
    assert browser.script(TREND).count("M") >= 2

    # A hidden page asks for nothing, and catches up when it is shown again.
    browser.hide(True)
    for value in 1, 1000:
        simulator.tell(f"set AI3 {value}")
        wait_for_sample(value)
    browser.hide(False)
    wait_until(lambda: "1–1000 <b>" in browser.texts(".tile small"), "the missed value")
    assert browser.console() == []


def test_it_shows_no_value_without_the_daemon_and_follows_a_reload(bench, browser):
    simulator = bench.simulator()
    web = Web(bench, plc(simulator))
    browser.open(web, "1")
    browser.wait_for(".reading")

    web.daemon.child.send_signal(signal.SIGSTOP)
    try:
        expect_no_values(browser, "lost")
        browser.wait_for("#lost", "No contact")
    finally:
        web.daemon.child.send_signal(signal.SIGCONT)
    browser.wait_for(".reading")

    # The picture that a browser keeps of a suspended tab is the one from this moment.
    suspend = "document.dispatchEvent(new Event('freeze'));"
    count = f"return document.querySelectorAll('{VALUES}').length"
    assert browser.script(suspend + count) == 0

    browser.open(web, "1/registers")
    browser.wait_for("td .reading")
    assert web.reload(plc(simulator, map=[named(0, "AI3", "New name")]))
    browser.wait_for("td", "New name")
    web.daemon.stop()
    browser.wait_for("td .badge", "Unknown")
    assert browser.texts(VALUES) == []


def test_every_tab_fits_a_phone_and_td_gives_the_program(bench, browser):
    link = bench.path("td")
    bench.simulator_with("--td", link)
    web = Web(bench, {"name": "w" * 64, "td": {"device": str(link)}, "map": MAP})
    overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"

    browser.resize(360, 700)
    for place, selector, text in [
        ("", ".plc.run", "TD up"),
        ("1", ".lamp.off", "F4"),
        ("1/events", "td", "TD is up"),
        ("1/registers", "td .reading", ""),
        ("1/program", "td", "B1"),
        ("1/clients", "td", web.client.name),
    ]:
        browser.open(web, place)
        browser.wait_for(selector, text)
        assert browser.script(overflow) == 0, place

    browser.open(web, "1")
    browser.tap(".summary")
    assert (
        browser.script("return document.querySelector('.C2').getBoundingClientRect().bottom") < 700
    )
    assert browser.console() == []


def test_registers_show_what_a_client_reads_and_an_alarm_is_marked(bench, browser):
    simulator = bench.simulator()
    simulator.tell("set AI3 754", "set I3 on")
    entries = [
        named(0, "AI3", "Rounded", gain=0.1, units="%"),
        named(1, "AI3", "Too large", gain=100),
        {"point": "AI3", "name": "Raw", "gain": 0.1, "units": "%"},
        {"point": "I3", "name": "Flood", "alarm": True},
    ]
    web = Web(bench, plc(simulator, map=entries))
    browser.open(web, "1/registers")
    held = ["1", "754", "75 %", "32767 clamped from 75400"]
    wait_until(lambda: browser.texts("td > .reading")[:4] == held, "what the registers hold")
    assert web.client.read(HOLDING, 0, 2) == [75, 32767]
    browser.open(web, "1/live")
    browser.wait_for(".module .lamp.alarm[data-point=I3]")
    assert browser.console() == []


def test_a_stretched_bit_does_not_flicker_and_an_unknown_alarm_is_counted(bench, browser):
    entries = [
        named(100, "I3", "Flood", "discrete", alarm=True, stretch_ms=600_000),
        {"point": "B1", "name": "Late", "alarm": True},
    ]
    plant = bench.td_plant(pg=True, start=False, map=entries)
    plant.simulator.tell("set I3 off")
    browser.open(Web(bench, plant.settings), "1")
    for state in "off", "on", "off":
        plant.simulator.tell(f"set I3 {state}")
        browser.wait_for(f".rail .lamp.{state}[data-point=I3]")
    browser.wait_for(".signals .lamp.on[data-point=I3]:not(.glow)")
    browser.wait_for(".signals [data-point=I3] .change", "ago")
    plant.pg.unplug()  # TD gives no block outputs
    browser.wait_for(".alarms.active", "1 alarm, 1 unknown")


def test_a_stream_that_falls_behind_or_a_page_that_has_slept_is_not_believed(bench, browser):
    web = Web(bench, plc(bench.simulator()))
    browser.command("Page.addScriptToEvaluateOnNewDocument", source=SLOW_STREAMS)
    browser.open(web, "1")
    browser.wait_for(".reading")
    browser.script("window.isSlow = true")
    expect_no_values(browser, "lost")
    browser.script("window.isSlow = false")
    browser.wait_for(".reading")
    assert browser.script(SLEEP) > 3_599_000


def test_a_lone_plc_opens_with_alarms_first_and_a_short_pulse_shows(bench, browser):
    def expansions():
        return browser.texts(".expansions .strip:first-child > :first-child small")

    simulator = bench.simulator()
    entries = [{"point": "Q9", "name": "Fan"}, {"point": "I3", "name": "Flood", "alarm": True}]
    web = Web(bench, plc(simulator, map=entries))
    browser.driver.get(f"http://127.0.0.1:{web.port}/")
    browser.wait_for(".alarms", "No alarm")
    assert browser.texts(".rail .name") == ["Flood", "Fan"]
    assert browser.texts(".signals li > div > div > small:only-child") == ["I3", "Q9"]
    assert expansions() == ["I13"]

    # Each pulse is in one image or two, and would fall between two polls.
    simulator.tell("pulse I22 1s 250ms")
    browser.wait_for(".rail .lamp.glow[data-point=I22]")
    simulator.tell("set I22 off")
    browser.driver.refresh()
    browser.wait_for(".rail .lamp.off[data-point=I22]")
    assert expansions() == ["I13", "I21"]
    browser.tap(".fold")
    wait_until(lambda: expansions() == ["I9", "I13", "I17", "I21"], "all modules")

    browser.tap("#all")
    browser.wait_for(".plc.run h2", "boiler")
    assert browser.console() == []


def test_each_point_of_a_named_range_is_shown_by_its_full_name(bench, browser):
    web = Web(bench, plc(bench.simulator(), map=[named(0, "AI2-AI3", "Probe")]))
    browser.open(web, "1")
    browser.wait_for(".tile[data-point=AI3]", "Probe AI3")
