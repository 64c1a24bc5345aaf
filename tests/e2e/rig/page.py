"""A browser that works the page as a person does, with mouse, finger and keyboard."""

import time

from rig.waiting import wait_until
from rig.web import PASSWORD, Browser

CENTRE = """const element = document.querySelector(arguments[0]);
    if (!element || element.disabled) return null;
    element.scrollIntoView({block: "center"});
    const {x, y, width, height} = element.getBoundingClientRect();
    const place = {x: x + width / 2, y: y + height / 2};
    return Promise.all([import("./strays.js"), import("./moves.js")]).then(([strays, moves]) => {
        const timeStamp = performance.now();
        if (element.matches(".key") && moves.haveKeysJustMoved(timeStamp)) return null;
        return strays.isStray({...place, target: element, timeStamp}) ? null : place;
    });"""
HIDE = """Object.defineProperty(document, "hidden", {value: arguments[0], configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));"""

# Lists what the page posts. A test can set `window.meddle` to stand between it and the network.
RECORD = """window.posted = [];
    const send = window.fetch;
    window.fetch = (path, options = {}) => {
        const go = () => send(path, options);
        if (options.method !== "POST") return go();
        posted.push({route: path.split("/").pop(), ...JSON.parse(options.body)});
        return window.meddle ? meddle(posted[posted.length - 1], go) : go();
    };"""

# Swallows a tap that misses `window.aim`: a note that comes or goes moves all that is below it.
# A key acts when it is touched, so it cannot be missed after that.
AIM = """for (const type of ["pointerdown", "pointerup", "click"]) addEventListener(type, event => {
        if (!window.aim) return;
        aim.isMissed ||= type !== "click" && !event.target.closest(aim.selector);
        if (!aim.isMissed && event.target.closest(".key")) window.aim = null;
        if (!window.aim?.isMissed || type === "pointerup") return;
        event.preventDefault();
        event.stopImmediatePropagation();
    }, {capture: true});"""


class Page(Browser):
    def __init__(self, bench):
        super().__init__(bench)
        self.resize(1280, 800)
        self.command("Page.addScriptToEvaluateOnNewDocument", source=f"{{ {RECORD} {AIM} }}")

    def command(self, name, **arguments):
        return self.driver.execute_cdp_cmd(name, arguments)

    def script(self, text, *arguments):
        return self.driver.execute_script(text, *arguments)

    def wait_for_none(self, selector):
        wait_until(lambda: not self.texts(selector), f"no {selector}")

    def centre(self, selector):
        """Waits until it is there and enabled, and the page would take a press on it as meant."""
        return wait_until(lambda: self.script(CENTRE, selector), selector)

    def mouse(self, kind, place, **more):
        """The kind is Pressed, Moved (with the button down), Released or Wheel."""
        state = {"button": "left", "buttons": int(kind in ("Pressed", "Moved")), "clickCount": 1}
        self.command("Input.dispatchMouseEvent", type=f"mouse{kind}", **state, **place, **more)

    def touch(self, kind, *places, **more):
        """The kind is Start, Move, End or Cancel."""
        self.command("Input.dispatchTouchEvent", type=f"touch{kind}", touchPoints=places, **more)

    def keyboard(self, kind, key, **more):
        """The kind is Down or Up."""
        self.command("Input.dispatchKeyEvent", type=f"key{kind}", key=key, **more)

    def tap(self, selector):
        """Aims again if it has moved away from under the pointer."""
        for _ in range(3):
            place = self.centre(selector)
            self.script("window.aim = {selector: arguments[0], isMissed: false}", selector)
            self.mouse("Pressed", place)
            self.mouse("Released", place)
            if not self.script("const {aim} = window; window.aim = null; return aim?.isMissed"):
                return
        raise AssertionError(f"{selector} keeps moving, or something covers it")

    def double_click(self, place):
        """Its halves carry one time, however long the browser takes over them."""
        now = time.time()
        for kind in ("Pressed", "Released") * 2:
            self.mouse(kind, place, timestamp=now)

    def type(self, text):
        """Into whatever has the focus."""
        self.driver.switch_to.active_element.send_keys(text)

    def hide(self, is_hidden):
        self.script(HIDE, is_hidden)

    def submit_login(self, name, password=PASSWORD):
        self.centre(".login .primary")
        for field, text in ("username", name), ("current-password", password):
            self.find(f"form input[autocomplete={field}]").clear()
            self.find(f"form input[autocomplete={field}]").send_keys(text)
        self.tap(".login .primary")

    def log_in(self, name):
        self.wait_for("#account button", "Log in")
        self.tap("#account button")
        self.submit_login(name)
        self.wait_for("#account .user", name)

    def writes(self):
        """The values that the page has sent since the last call."""
        posted = self.script("return posted.splice(0)")
        return [post["values"] for post in posted if post["route"] == "points"]
