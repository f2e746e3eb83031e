"""Users, logins, TLS, and requests that are not from takt's own page."""

import ssl

from harness import wait_for, write_certificate
from web_client import (PASSWORD, Client, add_user, configure, events, start_example, takt_user)


def test_without_users_the_page_is_read_only(project):
    client = Client(start_example(project))
    assert client.call("get", operands=["Setpoint"])["values"][0]["value"] == 50
    client.call("set", 403, operand="Setpoint", value=1)
    client.call("login", 401, user="admin", password="admin")


def test_without_users_only_loopback_is_served(project):
    project.copy_example("tank")
    text = (project.path / "tank.conf").read_text()
    # An address for documentation, which no PC has.
    project.write("tank.conf", text.replace("listen = 127.0.0.1:", "listen = 192.0.2.1:"))
    cpu = project.start("tank.conf", "--sim")
    assert "listening on 127.0.0.1:" in cpu.log and "there is no user yet" in cpu.log
    assert Client(cpu).call("status")["web"]["url"].startswith("http://127.0.0.1:")


def test_each_role_may_do_its_part_and_changes_are_logged(project):
    cpu = start_example(project)
    add_user(cpu, "anna", "viewer")
    for path in ("/api/status", "/api/stream", "/api/trend.csv?loop=Level_PID", "/metrics"):
        assert Client(cpu).status(path) == 401
    anna = Client(cpu).log_in("Anna")
    assert "HttpOnly; SameSite=Strict" in anna.set_cookie
    anna.call("set", 403, operand="Setpoint", value=60)
    anna.call("acknowledge", 403, all=True)

    takt_user("role", "anna", "operator", "--socket", cpu.socket)
    anna.call("set", operand="Setpoint", value=60)
    assert "anna (web, 127.0.0.1): set Setpoint from 50.0 to 60.0" in cpu.log
    anna.call("force", 403, operand="Pump", value=False)
    anna.call("stop", 403)

    takt_user("role", "anna", "engineer", "--socket", cpu.socket)
    assert anna.status("/api/stop") == 403, "a GET changes nothing"
    for command in ("backup", "users", "user-set", "user-remove"):
        anna.call(command, 403)
    anna.call("stop")
    cpu.wait_for_mode("STOP")
    anna.call("logout")
    anna.call("status", 401)


def test_a_new_password_ends_the_login_and_its_stream(project):
    cpu = start_example(project, web="metrics_from = 127.0.0.1")
    add_user(cpu, "anna", "viewer")
    anna = Client(cpu).log_in("anna")
    with anna.open("/api/stream") as stream:
        assert next(events(stream)) == ("beat", "viewer")
        takt_user("password", "anna", "--socket", cpu.socket, password="another one")
        stream.read()
    assert (anna.status("/api/status"), anna.status("/metrics")) == (401, 200)


def test_logins_expire_and_guessing_is_limited(project):
    cpu = start_example(project, web="login_lifetime = 1s")
    add_user(cpu, "anna", "viewer")
    anna = Client(cpu).log_in("anna")
    wait_for(lambda: anna.status("/api/status") == 401, "the login to expire")
    for _ in range(5):
        anna.call("login", 401, user="anna", password="a wrong one")
    anna.call("login", 429, user="anna", password=PASSWORD)
    assert "anna (web, 127.0.0.1): failed to log in" in cpu.log and "wrong one" not in cpu.log


def test_foreign_hosts_and_origins_are_refused(project):
    client = Client(start_example(project, web="hosts = plc1.example"))
    for host in ("localhost", "PLC1.example:8080", "[::1]:80"):
        assert client.status("/api/status", Host=host, Origin=f"http://{host}") == 200
    for host in ("other.example", "plc1.example.other.example", "127.0.0.1.example", ""):
        assert client.status("/", Host=host) == 403
    for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
        assert client.status("/api/status", {}, Origin=origin) == 403
    assert client.status("/api/status", Sec_Fetch_Site="cross-site") == 403
    assert client.status("/", Sec_Fetch_Site="cross-site") == 200


def test_users_are_kept_as_hashes_and_served_over_tls(project):
    state = project.path / "state"
    takt_user("add", "anna", "engineer", "--state", state)
    for arguments, password, error in [
            (("add", "ANNA", "viewer"), PASSWORD, "already"),
            (("add", "bob", "viewer"), "short", "from 8 to 256"),
            (("add", "bob (socket)", "viewer"), PASSWORD, "a name has"),
            (("role", "anna", "boss"), "", "viewer, operator or engineer"),
            (("remove", "bob"), "", "there is no user")]:
        assert error in takt_user(*arguments, "--state", state, password=password, status=1).stderr
    assert takt_user("list", "--state", state).stdout == "engineer  anna\n"
    stored = b"".join(file.read_bytes() for file in state.iterdir())
    assert b"$argon2id$" in stored and PASSWORD.encode() not in stored

    write_certificate(project.path)
    project.copy_example("tank")
    configure(project, "tank.conf", web="certificate = certificate.pem\nkey = key.pem")
    cpu = project.start("tank.conf", "--sim", "--state", state)
    anna = Client(cpu, ssl.create_default_context(cafile=project.path / "certificate.pem"))
    assert anna.log_in("anna").set_cookie.endswith("; Secure")
    with anna.open("/api/stream") as stream:
        assert next(events(stream)) == ("beat", "engineer")
    takt_user("remove", "anna", "--socket", cpu.socket)
    anna.call("stop", 403)
