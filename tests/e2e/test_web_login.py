"""Users, sessions, origins and TLS."""

import ssl
from http.cookies import SimpleCookie

import pytest
from rig.bench import plc
from rig.programs import config_text, run
from rig.secrets import certificate, secret
from rig.web import HASH, PASSWORD, Visitor, Web, needs_login, user

pytestmark = needs_login

ANNA = user("anna", "run")
BEN = user("ben")
TOKEN = "0123456789abcdef0123"

# What "openssl passwd -5" makes of "Hello world!".
OTHER_HASH = "$5$saltstring$5B8vYYiY.CVt1RlTTf8KbXBH3hsxY/GNooZaBBGWEc5"


@pytest.fixture
def boiler(bench):
    return plc(bench.simulator(), writable=["run"])


def visitor(web, name):
    logged_in = Visitor(web)
    assert logged_in.log_in(name).status == 200
    return logged_in


def check(bench, mode=0o600, **web):
    path = bench.config(plc("tcp://127.0.0.1:1"))
    path.write_text(path.read_text() + config_text({"web": web}))
    path.chmod(mode)
    return run("logod", "-c", path, "--check")


def test_without_users_nothing_can_be_posted(bench, boiler):
    guest = Visitor(Web(bench, boiler))
    for path in "/api/login", "/api/logout", "/api/plcs/1/points", "/api/plcs/1/hold":
        reply = guest.ask(path, {"values": {"run": 0}})
        assert (reply.status, reply.headers["Allow"]) == (405, "GET, HEAD")
    assert guest.ask("/api/session").json["login"] is None


def test_a_login_gives_a_cookie_that_a_logout_makes_worthless(bench, boiler):
    web = Web(bench, boiler, web={"users": [ANNA], "session_minutes": 10})
    anna = Visitor(web)
    assert anna.write({"run": 0}).status == 401
    reply = anna.log_in("Anna")
    assert (reply.json["user"], reply.json["writable"]) == ("anna", ["run"])
    assert 0 < reply.json["expires_ms"] <= 600_000
    (cookie,) = SimpleCookie(reply.headers["Set-Cookie"]).values()
    assert (cookie["httponly"], cookie["samesite"], cookie["secure"]) == (True, "Strict", "")
    assert len(cookie.value) == 64 and cookie.value not in visitor(web, "anna").cookie

    assert anna.ask("/api/logout", {}).status == 200
    assert anna.name() is None and anna.write({"run": 0}).status == 401
    assert web.daemon.log("web: anna logged in from 127.0.0.1") and not web.daemon.log("write by")


def test_the_cookies_of_earlier_starts_do_not_pile_up(bench, boiler):
    anna = Visitor(Web(bench, boiler, web={"users": [ANNA]}))
    for count, removed in (15, []), (16, ["logod-00000000"]):
        earlier = "".join(f"; logod-{number:08x}=x" for number in range(count))
        reply = anna.log_in("anna", Cookie=f"logod-theme=dark{earlier}")
        cookies = SimpleCookie("; ".join(reply.headers.get_all("Set-Cookie")))
        assert [name for name in cookies if cookies[name]["max-age"] == "0"] == removed
        assert len(cookies) == 1 + len(removed)


def test_a_wrong_name_and_a_wrong_password_look_alike_and_are_limited(bench, boiler):
    web = Web(bench, boiler, web={"users": [ANNA]})
    guesser = Visitor(web)
    tries = [("anna", ""), ("my secret", PASSWORD), ("anna", HASH), ("", ""), ("anna", "x" * 9000)]
    sent = [guesser.send("/api/login", {"name": n, "password": p}) for n, p in tries]
    replies = [connection.getresponse() for connection in sent]
    seen = {(r.status, r.read(), tuple(r.headers.keys())) for r in replies}
    assert len(seen) == 1 and replies[0].status == 401 and not replies[0].headers["Set-Cookie"]

    reply = guesser.log_in("anna")
    assert reply.status == 429 and 1 <= int(reply.headers["Retry-After"]) <= 12
    assert Visitor(web, source="127.0.0.2").log_in("anna").status == 200
    assert len(web.daemon.log("failed login from 127.0.0.1")) == 5
    assert not web.daemon.log("my secret|horse")


def test_a_reload_ends_only_the_sessions_of_removed_users_and_changed_passwords(bench, boiler):
    web = Web(bench, boiler, web={"users": [ANNA, BEN, user("cleo")]})
    anna, ben, cleo = (visitor(web, name) for name in ("anna", "ben", "cleo"))
    assert web.reload(boiler, web={"users": [BEN | {"password": OTHER_HASH}, user("anna")]})
    assert (anna.name(), ben.name(), cleo.name()) == ("anna", None, None)
    assert anna.write({"run": 0}).status == 403
    assert ben.log_in("ben", "Hello world!").status == 200

    assert web.reload(boiler, web={"users": [user("cleo")]})
    assert cleo.name() is None


def test_a_reload_during_logins_admits_nobody_with_the_old_password(bench, boiler):
    slow = ANNA | {"password": HASH.replace("$6$", "$6$rounds=400000$")}
    web = Web(bench, boiler, web={"users": [slow]})
    for _ in range(3):
        Visitor(web).send("/api/login", {"name": "anna", "password": PASSWORD})
    assert web.json("plcs/1")["name"] == "boiler"
    assert web.reload(boiler, web={"users": [BEN]})
    assert visitor(web, "ben").name() == "ben"
    assert not web.daemon.log("anna logged in")


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_requests_from_another_origin_are_refused(bench, boiler, headers):
    web = Web(bench, boiler, web={"users": [ANNA]})
    anna = visitor(web, "anna")
    assert anna.ask("/api/plcs/1/points", {"values": {"run": 0}}, **headers).status == 403
    assert anna.ask("/api/logout", {}, **headers).status == 403
    assert anna.log_in("anna", **headers).status == 403
    assert anna.ask("/api/plcs/1/points", **headers).status == 403
    assert anna.ask("/", **headers).status == 200
    assert not web.daemon.log("write by")
    assert anna.ask("/api/logout", {}, Origin=f"http://127.0.0.1:{web.port}").status == 200


def test_a_post_of_the_wrong_form_is_told_what_is_wrong(bench, boiler):
    web = Web(bench, boiler, web={"users": [ANNA]})
    anna, points, stop = visitor(web, "anna"), "/api/plcs/1/points", {"values": {"run": 0}}
    for reply, status, text in [
        (anna.ask(points, stop, Content_Type="text/plain"), 415, "application/json"),
        (anna.ask(points, stop, Host="other.example"), 421, "hosts"),
        (anna.ask(points, b'{"values": {"run": 1, "run": 0}}'), 400, "twice"),
        (anna.ask(points, b"[]"), 400, "object"),
        (anna.ask(points, b""), 400, "object"),
        (anna.ask(points, b"", Content_Length="16385"), 413, "16 KiB"),
        (anna.ask(points, stop | {"before": 0}), 400, "before_ms"),
        (anna.ask(points, {"values": {}}), 422, "values"),
        (anna.ask("/api/plcs/2/points", stop), 404, "unit"),
        (anna.ask("/api/status", stop), 405, "GET"),
        (anna.ask("/api/login", {"name": "anna", "password": 1}), 400, "text"),
    ]:
        assert reply.status == status and text in reply.json["error"]["text"]
    assert not web.daemon.log("write by")


def test_with_login_all_only_the_page_itself_is_open(bench, boiler):
    token = secret(bench, f"\ufeff{TOKEN}\r\n")
    web = Web(bench, boiler, web={"users": [ANNA], "login": "all", "metrics_token_file": token})
    guest, anna = Visitor(web), visitor(web, "anna")
    paths = ["/metrics", "/api/status", "/API/map.csv", "/api/modbus", "/api/history"]
    parts = "", "/points", "/stream", "/events", "/program.txt", "/map", "/controls", "/counters"
    for path in paths + [f"/api/plcs/1{part}" for part in parts] + ["/api/plcs/9"]:
        assert guest.ask(path).status == 401, path
    assert guest.ask("/").status == guest.ask("/main.js").status == 200
    assert guest.ask("/api/session").json["login"] == "all"
    assert all(anna.ask(path).status == 200 for path in paths)

    assert "logod_plc_fresh" in guest.ask("/metrics", Authorization=f"Bearer {TOKEN}").text
    assert guest.ask("/metrics", Authorization=f"Bearer {TOKEN[:-1]}").status == 401
    assert guest.ask("/api/status", Authorization=f"Bearer {TOKEN}").status == 401

    messages = anna.messages()
    assert next(messages)["controls"]["user"] == "anna"
    anna.ask("/api/logout", {})
    assert sum(1 for _ in zip(range(100), messages)) < 100


def test_tls_carries_the_login_and_the_stream_and_a_reload_renews_it(bench, boiler):
    first, second = certificate(bench), certificate(bench)
    web = Web(bench, boiler, web={"users": [ANNA], "tls": first})
    anna = Visitor(web, tls=ssl.create_default_context(cafile=first["certificate"]))
    assert anna.log_in("anna", Origin=f"http://127.0.0.1:{web.port}").status == 403
    assert "; Secure" in anna.log_in("anna").headers["Set-Cookie"]
    web.client.wait_for_images()
    assert anna.write({"run": 0}).status == 200
    assert next(anna.messages())["plc"]["name"] == "boiler"

    assert not web.reload(boiler, web={"users": [ANNA], "tls": first | {"key": second["key"]}})
    assert anna.name() == "anna"
    assert web.reload(boiler, web={"users": [ANNA], "tls": second})
    with pytest.raises(ssl.SSLCertVerificationError):
        anna.name()
    anna.tls = ssl.create_default_context(cafile=second["certificate"])
    assert anna.name() == "anna"


def test_check_warns_of_passwords_that_others_can_see(bench):
    tls = certificate(bench)
    assert check(bench, users=[ANNA], listen=["127.0.0.2:8502", "[::1]:8502"]).stderr == ""
    assert check(bench, users=[ANNA], listen="0.0.0.0:8502", tls=tls, mode=0o640).stderr == ""
    assert check(bench, listen="0.0.0.0:8502", mode=0o644).stderr == ""
    for result, text in [
        (check(bench, users=[ANNA], listen="0.0.0.0:8502"), "without tls"),
        (check(bench, users=[ANNA], mode=0o644), "password hashes"),
        (check(bench, metrics_token_file=secret(bench, TOKEN)), "open without this token"),
        (check(bench, tls=tls | {"key": secret(bench, open(tls["key"]).read(), 0o644)}), "640"),
    ]:
        assert result.returncode == 0 and ": warning: " in result.stderr and text in result.stderr


def test_check_names_what_is_wrong_and_quotes_no_secret(bench):
    tls, other = certificate(bench), certificate(bench)
    for web, text in [
        ({"users": [ANNA | {"password": "hunter2"}]}, "logoctl hash-password"),
        ({"users": [ANNA | {"password": "$1$salt$qJH7.N4xYta3aEG/dfqo/0"}]}, "no hash of"),
        ({"users": [ANNA | {"password": HASH[:-1]}]}, "incomplete"),
        ({"users": [{"name": "anna"}]}, "password"),
        ({"users": [ANNA, user("ANNA")]}, "already"),
        ({"users": [user("anna", "key")]}, "keys"),
        ({"login": "all"}, "no users"),
        ({"metrics_token_file": secret(bench, "hunter2")}, "16 to 512"),
        ({"metrics_token_file": secret(bench, f"{TOKEN}\nhunter2")}, "one line"),
        ({"tls": tls | {"key": "missing"}}, "No such file"),
        ({"tls": tls | {"key": tls["certificate"]}}, "no private key"),
        ({"tls": tls | {"key": other["key"]}}, "cannot use this certificate with this key"),
    ]:
        result = check(bench, **web)
        assert result.returncode == 78 and text in result.stderr, web
        assert "hunter2" not in result.stderr and HASH[20:40] not in result.stderr
