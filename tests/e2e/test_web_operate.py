"""Logging in and operating from the page, in a headless Chromium against logosim."""

import signal
import time
import types

import pytest
from rig.bench import SOURCE
from rig.modbus import DISCRETE, HOLDING
from rig.page import Page
from rig.programs import config_text
from rig.waiting import wait_until
from rig.web import Web, needs_login, user

pytestmark = needs_login

KINDS = "keys", "parameters", "run", "clock"
F1, F1_INPUT = ".key[value=F1]", 1012
PRESS, RELEASE = {"key.F1": 1}, {"key.F1": 0}
STOP_LEVEL = ".tile[data-point='B1.On']"
CONTROLS = ".key, .change-it, .actions .choices"

MESSAGES = """blocks = {
  B1 = { name = "<i>x"; function = "message-text"; En = "I1"; priority = 9;
         lines = [ "<img src=x>", "  &lt;b> 'ü'" ]; };
  B2 = { function = "message-text"; En = "I2"; priority = 5; lines = [ "Second" ]; };
  B3 = { function = "message-text"; En = "I3"; priority = 1; acknowledge = true;
         lines = [ "Third" ]; };
};
outputs = { X1 = "B1"; X2 = "B2"; X3 = "B3"; };"""
MARKED = """return import("./display.js").then(({DrawnDisplay}) => {
    const drawn = new DrawnDisplay(), marks = [{line: 1, column: 3, length: 3, text: "why"}];
    const messages = [{block: "B1", active: true, lines: ["", "°C ??? ü"], marks}];
    drawn.draw({plc: {}, display: {state: "message", block: "B1", messages}});
    return [...drawn.element.querySelector("mark").parentNode.childNodes].map(n => n.textContent);
});"""
LAY = """const [selector, {x, y}] = arguments, {style} = document.querySelector(selector);
    Object.assign(style, {position: "fixed", zIndex: 9, width: "60px", height: "40px",
                          left: `${x - 30}px`, top: `${y - 20}px`});"""
SHIFT = """document.querySelector("#view").style.translate = `0 ${arguments[0]}px`"""
# The browser runs timers in order, so the page has had its look before the second one begins.
HESITATE = """const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
    return pause(200).then(() => pause(600));"""
FLASHING = """return [...document.querySelectorAll(".key")]
    .filter(key => getComputedStyle(key).boxShadow.endsWith(" 6px")).map(key => key.value)"""
HEIGHT_BELOW_KEYS = """return document.querySelector(".below").offsetHeight"""


@pytest.fixture
def page(bench):
    return Page(bench)


def start_tank(bench):
    """examples/tank.conf, with a web group and a clock that may be set."""
    stem, modbus_port, port = bench.path("tank"), bench.port(), bench.port()
    text = (SOURCE / "examples/tank.conf").read_text(encoding="utf-8")
    text = text.replace("/tmp/logo", str(stem)).replace(":1502", f":{modbus_port}")
    text = text.replace('[ "run",', '[ "clock", "run",')
    config = bench.path("conf")
    web = {"listen": f"127.0.0.1:{port}", "users": [user("ann", *KINDS)]}
    config.write_text(text + config_text({"web": web}), encoding="utf-8")
    bench.circuit = None
    simulator = bench.simulator_with("--pg", f"{stem}-pg", "--td", f"{stem}-td")
    daemon = bench.daemon_with(modbus_port, "-c", config)
    client = bench.client(daemon)
    client.wait_for_images()
    return types.SimpleNamespace(port=port, simulator=simulator, daemon=daemon, client=client)


def start_keypad(bench, **group):
    plant = bench.td_plant(start=False, writable=["keys"])
    web = Web(bench, plant.settings, web={"users": [user("ann", "keys")], **group})
    web.plant = plant
    web.client.wait_for_images()
    return web


def bits_on(simulator):
    """As the simulator itself lists them. Its help follows, to mark the end."""
    before = len(simulator.log())
    simulator.tell("show", "help")
    wait_until(lambda: any("mend" in line for line in simulator.log()[before:]), "its state")
    return " ".join(line for line in simulator.log()[before:] if "  On: " in line).split()


def wait_for_key(web, is_down):
    wait_until(lambda: ("F1" in bits_on(web.plant.simulator)) == is_down, f"F1 at {is_down}")


def wait_for_rest(page):
    """Until the program has been read, notes come and go, and move the controls."""
    page.wait_for(".screen .rows", "RUN")


def open_as_ann(page, web):
    page.open(web, "1")
    page.log_in("ann")
    wait_for_rest(page)


def renewals(page):
    return page.script("return posted.filter(({route}) => route === 'hold').length")


def test_the_tank_answers_a_key_a_setpoint_and_stop(bench, page):
    tank = start_tank(bench)
    tank.simulator.tell("set AI1 600", "set I2 on", "wait 500ms", "set I2 off")
    page.driver.get(f"http://127.0.0.1:{tank.port}/")
    page.wait_for(".alarms.active", "Alarm (Q2)")
    page.wait_for(".screen .rows", "Pump trippedPress C1")
    assert page.texts(CONTROLS) == []
    page.log_in("ann")

    page.wait_for(".rail .lamp.off[data-point=I2]")
    acknowledge = page.centre(".key[value=C1]")
    page.mouse("Pressed", acknowledge)
    page.wait_for(".alarms", "No alarm")
    page.wait_for(".screen", "RUN")
    page.wait_for(".key.down .lamp.on", "Acknowledge")
    page.mouse("Released", acknowledge)
    page.wait_for(".outcome.confirmed", "C1 pressed and released")
    page.wait_for(".rail .lamp.on[data-point=Q1]", "Pump")

    page.wait_for(f"{STOP_LEVEL} .reading", "80 %")
    page.tap(f"{STOP_LEVEL} .change-it")
    page.wait_for(f"{STOP_LEVEL} .limits", "40 % to 95 %")
    page.type("96\n")
    page.wait_for(f"{STOP_LEVEL} .outcome.failed", "95")
    page.type("\b\b50,")
    assert tank.client.write_registers(1, [70]) is None
    page.wait_for(f"{STOP_LEVEL} .reading", "70 %")
    page.type("5\n")
    page.wait_for(f"{STOP_LEVEL} .outcome.confirmed", "50.5 %")
    page.wait_for(".rail .lamp.off[data-point=Q1]")
    assert "Q1" not in bits_on(tank.simulator)

    page.writes()
    for answer in ".button", ".primary":
        page.tap(".actions [value=STOP]")
        page.wait_for("dialog[open] h2", "Stop “tank”?")
        assert page.writes() == []
        page.tap(f"dialog {answer}")
    page.wait_for(".actions .confirmed", "STOP")
    assert page.texts(":focus") == ["■ STOP"]
    tank.simulator.tell("show")
    tank.simulator.wait_for_log("^0BA6 STOP")

    new_year = "Date.now = () => new Date(2031, 11, 31, 23, 59, 40).getTime()"
    page.command("Page.addScriptToEvaluateOnNewDocument", source=new_year)
    page.driver.refresh()
    page.wait_for(".title .badge", "STOP")
    page.tap(".actions [value='Set clock']")
    page.tap("dialog .primary")
    page.wait_for(".actions .confirmed", "Set clock")
    assert tank.client.read(HOLDING, 1400, 5) == [2032, 1, 1, 0, 0]

    page.tap("#account button")
    page.wait_for("#account button", "Log in")
    assert page.texts(f"{CONTROLS}, .notice") == []


def test_a_double_click_or_a_held_enter_does_not_reach_the_next_control(bench, page):
    entries = [{"point": "B1.T", "name": "Delay"}]
    settings = bench.td_plant(start=False, writable=list(KINDS), map=entries).settings
    web = Web(bench, settings, web={"users": [user("ann", *KINDS)]})
    open_as_ann(page, web)
    page.wait_for(".tile .reading", "30s")

    # Which control lies under which depends on the window, so the test lays them there.
    stop = page.centre(".actions [value=STOP]")
    page.script(LAY, ".actions [value=STOP]", stop)
    page.script(LAY, "dialog .primary", stop)
    page.double_click(stop)
    page.wait_for("dialog[open] h2", "Stop")
    cancel = page.centre("dialog .button")
    page.script(LAY, F1, cancel)
    page.script(HESITATE)
    page.double_click(cancel)
    page.wait_for_none("dialog[open]")
    assert page.writes() == []
    page.tap(F1)
    page.wait_for(".outcome.confirmed", "F1 pressed and released")
    assert page.writes() == [PRESS, RELEASE]

    page.script("document.querySelector('.change-it').focus()")
    for is_repeat in False, True:
        page.keyboard("Down", "Enter", text="\r", autoRepeat=is_repeat)
    assert page.texts(".editor") and page.writes() == []


def test_a_key_that_has_just_moved_under_the_finger_is_not_pressed(bench, page):
    web = start_keypad(bench)
    page.resize(390, 2000)
    open_as_ann(page, web)
    up, down = page.centre(".key[value=C1]"), page.centre(".key[value=C2]")

    # As a warning above the keys would, this brings C1 to where the finger expects C2.
    aimed_at = time.time()
    page.script(SHIFT, down["y"] - up["y"])
    page.touch("Start", down, timestamp=aimed_at)
    page.touch("End")
    page.wait_for(".outcome.failed", "C1 was not pressed: the keys have just moved")
    assert page.writes() == []

    # A move that is long past costs no press.
    page.script(SHIFT, 0)
    page.script(HESITATE)
    page.touch("Start", down)
    page.touch("End")
    page.wait_for(".outcome.confirmed", "C2 pressed and released")
    assert page.writes() == [{"key.C2": 1}, {"key.C2": 0}]
    assert page.texts(".outcome.failed") == []

    # The late confirmation of one tap does not hide that the next was refused, here after a zoom.
    page.script("window.gate = new Promise(pass => window.pass = pass)")
    page.script("window.meddle = (_, go) => go().then(reply => gate.then(() => reply))")
    page.tap(F1)
    key, aimed_at = page.centre(F1), time.time()
    page.command("Emulation.setPageScaleFactor", pageScaleFactor=1.05)
    page.mouse("Pressed", key, timestamp=aimed_at)
    page.mouse("Released", key)
    page.script("pass()")
    page.wait_for(".outcome.confirmed", "F1 pressed and released")
    wait_until(lambda: "F1 was not pressed" in page.find(".below").text)
    assert page.writes() == [PRESS, RELEASE]


def test_a_press_refused_after_panning_shows_on_its_key_until_the_next_press(bench, page):
    web = start_keypad(bench)
    page.resize(390, 2000)
    open_as_ann(page, web)
    page.command("Animation.setPlaybackRate", playbackRate=0)
    page.command("Emulation.setPageScaleFactor", pageScaleFactor=1.05)

    key, aimed_at = page.centre(F1), time.time()
    left = page.script("return visualViewport.offsetLeft")
    page.mouse("Wheel", key, deltaX=10, deltaY=0)
    wait_until(lambda: page.script("return visualViewport.offsetLeft") > left + 5)
    page.mouse("Pressed", key, timestamp=aimed_at)
    page.mouse("Released", key)
    page.wait_for(".outcome.failed", "F1 was not pressed")
    assert page.script(FLASHING) == ["F1"]

    # The next press clears the refusal, but the page must not get shorter.
    height = page.script(HEIGHT_BELOW_KEYS)
    page.tap(F1)
    page.wait_for(".outcome.confirmed", "F1 pressed and released")
    assert page.writes() == [PRESS, RELEASE]
    assert page.script(FLASHING) == []
    assert "not pressed" not in page.find(".below").text
    assert page.script(HEIGHT_BELOW_KEYS) >= height


def test_a_key_is_pressed_once_and_released_however_its_hold_ends(bench, page):
    web = start_keypad(bench)
    open_as_ann(page, web)
    key = page.centre(F1)
    beside = {**key, "y": key["y"] - 80}

    def by_mouse():
        page.mouse("Pressed", page.centre(F1))

    def by_finger():
        page.touch("Start", page.centre(F1))

    def by_keyboard():
        page.script("document.querySelector(arguments[0]).focus()", F1)
        page.keyboard("Down", " ")
        page.keyboard("Down", " ", autoRepeat=True)

    def expect_release():
        wait_until(lambda: page.script("return posted.filter(p => p.values).length") > 1)
        wait_for_key(web, False)
        page.wait_for_none(".key.down, .key.pending")
        assert page.writes() == [PRESS, RELEASE]

    page.tap(F1)
    expect_release()

    # A key outlasts its lease only because it is renewed.
    by_mouse()
    wait_until(lambda: renewals(page) >= 5, "renewals")
    assert web.client.read(DISCRETE, F1_INPUT, 1) == [1]
    page.script("window.meddle = (post, go) => post.key ? Promise.reject(new Error()) : go()")
    expect_release()
    page.wait_for(".outcome.failed", "released early")
    page.script("window.meddle = null")
    page.mouse("Released", key)

    for press, end, tidy in [
        (by_mouse, lambda: page.mouse("Moved", beside), lambda: page.mouse("Released", key)),
        (by_finger, lambda: page.touch("End"), None),
        (by_finger, lambda: page.touch("Move", beside), lambda: page.touch("End")),
        (by_finger, lambda: page.touch("Cancel"), None),
        (by_keyboard, lambda: page.keyboard("Up", " "), None),
        (by_keyboard, lambda: page.script("dispatchEvent(new Event('blur'))"), None),
        (by_keyboard, lambda: page.hide(True), lambda: page.hide(False)),
        (by_mouse, lambda: page.open(web, "1/events"), None),
    ]:
        press()
        wait_for_key(web, True)
        end()
        expect_release()
        if tidy:
            tidy()
    assert [line for line in page.console() if "409" not in line] == []


def test_a_key_is_released_when_its_session_ends_logod_is_lost_or_its_tab_closes(bench, page):
    web = start_keypad(bench, login="all")

    def hold():
        wait_for_rest(page)
        page.mouse("Pressed", page.centre(F1))
        page.wait_for(".key.down")
        wait_for_key(web, True)

    page.open(web, "1")
    page.submit_login("ann", "not this one")
    page.wait_for(".login .outcome", "is wrong")
    assert "boiler" not in page.texts("html")[0]
    page.submit_login("ann ")
    hold()
    page.script("import('./writer.js').then(({post}) => post('logout', {}))")
    page.wait_for(".login", "Your session has ended")
    wait_for_key(web, False)
    page.mouse("Released", {"x": 0, "y": 0})

    page.submit_login("ann")
    page.writes()
    hold()
    web.daemon.child.send_signal(signal.SIGSTOP)
    try:
        page.wait_for("#lost", "No contact")
    finally:
        web.daemon.child.send_signal(signal.SIGCONT)
    page.wait_for(".key .lamp.off[data-point=F1]")
    assert page.writes() == [PRESS, RELEASE]
    page.mouse("Released", {"x": 0, "y": 0})

    page.driver.switch_to.new_window("tab")
    page.open(web, "1")
    hold()
    page.driver.close()
    wait_for_key(web, False)


def test_a_write_that_is_held_up_does_not_act_and_a_lost_answer_is_a_doubt(bench, page):
    web = start_keypad(bench)
    open_as_ann(page, web)

    page.writes()
    # One gate for all requests, as a slow tap also brings renewals of the hold.
    page.script("window.gate = new Promise(pass => window.pass = pass)")
    page.script("window.meddle = (_, go) => gate.then(go)")
    page.tap(F1)
    deadline = wait_until(lambda: page.script("return posted[0]"))["before_ms"]
    page.wait_for(".outcome.pending", "Pressing F1")
    wait_until(lambda: web.json("status")["uptime_ms"] > deadline, "the deadline")
    page.script("window.meddle = null; pass()")
    page.wait_for(".outcome", "not done")
    page.wait_for_none(".key.pending")
    counters = web.json("plcs/1/counters")["counters"]
    assert [bit["rises"] for bit in counters if bit["point"] == "F1"] == [0]

    page.writes()
    page.script("window.meddle = (_, go) => go().then(() => Promise.reject(new Error()))")
    page.tap(F1)
    page.wait_for(".notice", "boiler · Press F1: it is not known whether the PLC acted")
    page.wait_for_none(".key.pending")
    assert page.writes() == [PRESS, RELEASE]


def test_controls_that_are_not_permitted_are_absent(bench, page):
    entries = [{"point": "B1.T", "name": "Delay"}]
    settings = bench.td_plant(start=False, writable=["run", "parameters"], map=entries).settings
    web = Web(bench, settings)
    page.open(web, "1")
    page.wait_for(".tile .reading", "30s")
    assert page.texts(f"{CONTROLS}, #account *, form") == []
    assert "log in" not in page.texts("body")[0].lower()

    # The PLC does not permit keys, and the user may not stop it.
    assert web.reload(settings, web={"users": [user("ann", "keys", "parameters")]})
    page.log_in("ann")
    page.tap(".change-it")
    assert page.texts(CONTROLS) == []
    page.type("90\n")
    page.wait_for(".outcome.failed", "write it like 30s")
    assert page.writes() == []
    page.type("s\n")
    page.wait_for(".outcome.confirmed", "1m30s")

    assert web.reload(settings, web={"users": [user("bob")]})
    page.wait_for(".notice", "Your session has ended")
    page.wait_for(".tile .reading", "1m30s")
    assert page.texts(CONTROLS) == []

    refusal = "new Response('{\"error\": {}}', {status: 429, headers: {'Retry-After': 17}})"
    page.script(f"window.meddle = async () => {refusal}")
    page.tap("#account button")
    page.submit_login("bob")
    page.wait_for(".login .outcome", "too many attempts. Try again in 17 s")


def test_the_display_shows_messages_as_text_and_does_not_guess(bench, page):
    bench.circuit = bench.path("messages")
    bench.circuit.write_text(MESSAGES, encoding="utf-8")
    bench.circuit.with_suffix(".scenario").write_text("")
    plant = bench.td_plant(start=False)
    web = Web(bench, plant.settings)
    page.open(web, "1")

    # TD alone cannot tell whether B3 has been acknowledged.
    page.wait_for(".stepping", "1 of 2")
    assert page.texts(".screen .rows") == ["? Message unknown"]
    plant.simulator.tell("set I2 on", "set I1 on")
    page.wait_for(".screen .rows", "<img")
    assert page.texts(".screen .rows > div") == ["<img src=x>", "  &lt;b> 'ü'"]
    assert page.texts(".caption > small") == ["B1 <i>x"]
    assert page.texts("main img, main i") == []
    page.tap(".stepping button:last-child")
    page.wait_for(".screen .rows", "Second")
    page.wait_for(".remarks", "the PLC shows the first")
    page.tap(".stepping button:last-child")
    page.wait_for(".screen.lost", "B3 (not certain)")
    assert page.script(MARKED) == ["°C ", "???", " ü"]

    page.open(web, "1/events")
    page.wait_for("tr", "message came<i>x B1")
    page.open(web, "1")
    plant.td.unplug()
    page.wait_for(".screen", "Disconnected")
    assert page.texts(".stepping") == [] and page.console() == []
