"""The plant whose calls fail, and what must be true of it afterwards."""

import http.client
import json
import re
import shutil
import signal
import socket
import sqlite3
import ssl
import struct
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import s7_wire
from harness import ENVIRONMENT, EXAMPLES, PATIENCE, SOURCE, TAKT, free_port, wait_for

FILES = Path(__file__).parent / "plant"
BATCH = 0x5EC0DE55
VERSION_WORDS = ["MW20:INT", "MW22:INT", "MW24:INT"]
SERIAL_BUSES = ["field", "drives", "meters"]
SPOIL_FREED = "glibc.malloc.perturb=165:glibc.malloc.tcache_count=0"
PASSWORD = "correct horse"
PASSWORD_HASH = ("$argon2id$v=19$m=65536,t=2,p=1$3171VqPSz34cEyivoqmmwA"
                 "$EJcgyQsHxePZSxC1k6hAHevO4KiVco7LRMo2ufXL3Q8")
MISTAKES = """FUNCTION FC 9 : VOID
BEGIN
      L     "Setpont";
      CALL  FC 77;
      JU    away;
END_FUNCTION
"""


def write_programs(folder, flags):
    for version in 1, 2:
        program = folder / f"version-{version}"
        shutil.copytree(FILES / "program", program)
        for path in program.rglob("*.awl"):
            lines = path.read_text().replace("@VERSION@", str(version)).splitlines(keepends=True)
            path.write_text("".join(line for line in lines if version == 2 or "// new" not in line))
        subprocess.run(["cc", "-shared", "-fPIC", f"-I{SOURCE}/src/plugin", f"-DPROGRAM_VERSION={version}",
                        *flags, "-o", program / "plugin.so", FILES / "plugin.c"], check=True)
    shutil.copytree(folder / "version-2", folder / "version-wrong")
    (folder / "version-wrong" / "mistakes.awl").write_text(MISTAKES)


class Subject:
    """A folder with the plant's files, in which one takt runs at a time."""

    def __init__(self, folder, programs, faulty):
        self.folder, self.programs, self.faulty = folder, programs, faulty
        self.socket, self.state = folder / "socket", folder / "state"
        self.process = self.devices = self.version = self.cookie = self.tls = None
        folder.mkdir()
        self.systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self.systemd.bind(str(folder / "notify"))
        shutil.copy(FILES / "messages.csv", folder)
        shutil.copy(EXAMPLES / "tank" / "tank-io.gsd", folder)
        (folder / "symbols.sdf").write_bytes((FILES / "symbols.sdf").read_text().encode("cp1252"))
        self.configure()

    def configure(self):
        self.ports = {name: free_port() for name in ("DEVICE", "S7", "MODBUS", "WEB")}
        text = (FILES / "plant.conf").read_text().replace("@LINES@", str(self.folder))
        for name, port in self.ports.items():
            text = text.replace(f"@{name}_PORT@", str(port))
        if self.tls:
            text += "".join(f"{name} = {self.programs / name}.pem\n" for name in ("certificate", "key"))
        (self.folder / "plant.conf").write_text(text)

    def use_tls(self, is_wanted):
        if is_wanted != bool(self.tls):
            self.tls = is_wanted and ssl.create_default_context(cafile=self.programs / "certificate.pem")
            self.configure()

    def offer(self, version):
        (self.folder / "program").unlink(missing_ok=True)
        (self.folder / "program").symlink_to(self.programs / f"version-{version}")

    def serve_devices(self):
        if self.devices:
            return
        links = [f"--link={bus}={self.folder / bus}" for bus in SERIAL_BUSES]
        self.devices = subprocess.Popen(
            [TAKT, "sim", "serve", "plant.conf", *links], cwd=self.folder, env=ENVIRONMENT,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert self.devices.stdout.readline(), "takt sim serve did not start"

    def start(self, plan, version, stored=None, on_terminals=False, with_tls=False):
        self.kill()
        self.use_tls(with_tls)
        self.offer(version)
        self.version, self.cookie = version, None
        shutil.rmtree(self.state, ignore_errors=True)
        if stored:
            shutil.copytree(stored, self.state)
        if on_terminals:
            self.serve_devices()
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(
                [self.faulty, "run", "plant.conf", "--state", "state", "--socket", "socket",
                 "--for", "1h", *([] if on_terminals else ["--sim"])],
                cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                env={**ENVIRONMENT, "TAKT_FAULT_PLAN": str(plan.path), "GLIBC_TUNABLES": SPOIL_FREED,
                     "NOTIFY_SOCKET": self.systemd.getsockname(), "WATCHDOG_USEC": "60000000"})

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    @property
    def has_ended(self):
        with suppress(BlockingIOError):
            while self.systemd.recv(1):  # or the queue fills up
                pass
        return not self.process or self.process.poll() is not None

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        self.socket.unlink(missing_ok=True)

    def close(self):
        self.kill()
        if self.devices:
            self.devices.terminate()
            self.devices.wait()
            self.devices = None

    def end(self):
        self.process.send_signal(signal.SIGTERM)
        wait_for(lambda: self.has_ended, "the end of takt")
        assert self.process.returncode == 0, f"exit status {self.process.returncode} after SIGTERM"

    def ask(self, command, **arguments):
        """The answer as it comes; {} if the connection fails."""
        with socket.socket(socket.AF_UNIX) as line:
            line.settimeout(PATIENCE)
            try:
                line.connect(str(self.socket))
                line.sendall(json.dumps({"command": command, "arguments": arguments}).encode() + b"\n")
                return json.loads(line.makefile("rb").readline() or "{}")
            except TimeoutError:
                raise AssertionError(f"{command} hangs") from None
            except OSError:
                return {}

    def call(self, command, **arguments):
        answer = self.ask(command, **arguments)
        assert "result" in answer, f"{command} gives {answer or 'no answer'}"
        return answer["result"]

    def get(self, *operands):
        return [entry.get("value") for entry in self.call("get", operands=operands)["values"]]

    def is_up(self):
        status = self.ask("status").get("result", {})
        stations = [station for bus in status.get("buses", []) for station in bus["stations"]]
        assert status.get("stop", {"cause": "power_on"})["cause"] == "power_on", status["stop"]
        assert status.get("store", {}).get("state") != "lost", "the store is lost"
        return (status.get("mode") == "RUN" and status["store"]["state"] == "ok" and
                "age_ms" in status["store"] and all(s["state"] == "ok" for s in stations))

    def wait_until_up(self):
        """False if takt ends instead."""
        wait_for(lambda: self.has_ended or self.socket.exists() and self.is_up(), "RUN")
        return not self.has_ended

    def running_version(self):
        """Which must be the same in both sources, in the plug-in and in the data block."""
        self.call("set", values=[{"operand": word, "value": 0} for word in VERSION_WORDS])
        versions = wait_for(lambda: all(found := self.get(*VERSION_WORDS)) and found, "every OB")
        versions.append(2 if "result" in self.ask("get", operands=["Recipe.Added"]) else 1)
        assert len(set(versions)) == 1, f"half a program: its versions are {versions}"
        return versions[0]

    def reload(self):
        """Offers the other version, and returns the answer."""
        self.offer(3 - self.version)
        return self.ask("reload")

    def fetch(self, path, body=None):
        """Whether it succeeds. A stream is read up to its first beat."""
        address = {"host": "127.0.0.1", "port": self.ports["WEB"], "timeout": PATIENCE}
        with closing(http.client.HTTPSConnection(**address, context=self.tls) if self.tls else
                     http.client.HTTPConnection(**address)) as web:
            web.request("POST" if body else "GET", path, body and json.dumps(body),
                        {"Content-Type": "application/json", "Cookie": self.cookie or ""})
            with web.getresponse() as reply:
                self.cookie = reply.getheader("Set-Cookie", self.cookie or "").split(";")[0]
                has_beat = any(line == b"event: beat\n" for line in reply)
                return reply.status == 200 and has_beat == ("stream" in path)

    def log_in(self):
        return self.fetch("/api/login", {"user": "anna", "password": PASSWORD})

    def ask_s7(self, request):
        client = s7_wire.Client(self.ports["S7"])
        with client.socket, client.stream:
            return client.ask(request)

    def ask_modbus(self, pdu):
        with socket.create_connection(("127.0.0.1", self.ports["MODBUS"]), PATIENCE) as line:
            line.sendall(struct.pack(">HHHB", 7, 0, len(pdu) + 1, 1) + pdu)
            return line.recv(300)[7:]

    def fill_store(self):
        self.call("set", operand="Recipe.Batch", value=BATCH)
        self.call("user-set", name="anna", role="engineer", hash=PASSWORD_HASH, new=True)
        wait_for(lambda: len(self.call("messages")) >= 2, "the messages")

    def check_data(self):
        assert self.get("Recipe.Batch") == [BATCH], "the retained value is lost"
        assert [user["name"] for user in self.call("users")["users"]] == ["anna"], "the user is lost"

    def check_parts(self):
        wait_for(self.is_up, "the stations and the store")
        assert self.fetch("/api/session")
        assert self.ask_s7(s7_wire.read(s7_wire.item(s7_wire.M, 21)))[-1] == self.version
        assert self.ask_modbus(bytes.fromhex("0300000001"))[:2] == b"\3\2"
        assert [loop["name"] for loop in self.call("loops")["loops"]] == ["Level_PID"]
        wait_for(lambda: len(self.call("messages")) >= 2, "the messages")

    def check_reload(self):
        answer = self.reload()
        assert answer.get("result", {}).get("loaded"), f"the next reload gives {answer}"
        self.version = 3 - self.version
        assert self.running_version() == self.version, "the next reload had no effect"

    def query(self, name, statement):
        with closing(sqlite3.connect(self.state / f"{name}.db")) as database:
            return database.execute(statement).fetchall()

    def check_nothing_is_set_aside(self):
        aside = [path.name for path in self.state.glob("*") if re.search("damaged|lost", path.name)]
        assert not aside, f"the store is set aside: {aside}"

    def check_stored(self):
        """Once takt has ended."""
        chunks = b"".join(row[0] for row in self.query("retain", "SELECT bytes FROM chunk ORDER BY id"))
        assert BATCH.to_bytes(4, "big") in chunks, "the retained value is not in the store"
        assert self.query("users", "SELECT name FROM users") == [("anna",)], "the user is not stored"
        assert self.query("messages", "SELECT * FROM messages WHERE text <> '' LIMIT 1")
        assert self.query("trends", "SELECT * FROM samples LIMIT 1")
