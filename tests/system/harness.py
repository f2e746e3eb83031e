"""What every system test needs: the built program, a scratch project, and waiting."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import textwrap
import time
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
EXAMPLES = SOURCE / "etc" / "examples"
TAKT = os.environ.get("TAKT", str(SOURCE / "build" / "takt"))
PATIENCE = 30  # seconds; only a failing test ever waits this long
SANITIZER_EXIT = 99
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if name != "TAKT_SOCKET"},
    "ASAN_OPTIONS": f"exitcode={SANITIZER_EXIT}",
    "UBSAN_OPTIONS": f"exitcode={SANITIZER_EXIT}:print_stacktrace=1",
}


def shared(name):
    """A vendor file or benchmark from beside the checkout; skips the test where it is absent."""
    path = SOURCE.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def wait_for(condition, what="the condition"):
    """Polls until condition() is true, and returns its value."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < PATIENCE, f"gave up waiting for {what}"
        # A poll may start a process, which takes time from what is being waited for.
        time.sleep(min(0.02 + waited / 5, 0.25))
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def write_certificate(folder):
    """certificate.pem and key.pem, for 127.0.0.1."""
    subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
                   "-subj /CN=takt -addext subjectAltName=IP:127.0.0.1 -keyout key.pem "
                   "-out certificate.pem".split(), cwd=folder, check=True, capture_output=True)


def values(output):
    """The lines of `get` or `--print`, as a dictionary."""
    return dict(line.split(" = ", 1) for line in output.splitlines())


class Process:
    """takt in the background, with its output in a file."""

    def __init__(self, project, arguments, env=None):
        handle, self.log_path = tempfile.mkstemp(dir=project.scratch, suffix=".log")
        self.popen = subprocess.Popen(
            [TAKT, *map(str, arguments)], cwd=project.path, env={**ENVIRONMENT, **(env or {})},
            stdin=subprocess.DEVNULL, stdout=handle, stderr=handle)
        os.close(handle)
        project.processes.append(self)

    @property
    def log(self):
        return Path(self.log_path).read_text(errors="replace")

    def end(self, how=signal.SIGTERM):
        """Sends the signal and returns the exit status."""
        self.popen.send_signal(how)
        try:
            return self.popen.wait(PATIENCE)
        finally:
            self.popen.kill()


class Cpu(Process):
    """`takt run` in the background, and the commands that talk to it."""

    def __init__(self, project, arguments, env=None):
        self.project = project
        self.socket = project.scratch / f"{len(project.processes)}.sock"
        super().__init__(project, ["run", *arguments, "--socket", self.socket], env)

    def command(self, *arguments, status=0):
        return self.project.takt(*arguments, status=status, env={"TAKT_SOCKET": str(self.socket)})

    def json(self, *arguments):
        return json.loads(self.command(*arguments, "--json").stdout)

    def get(self, operand):
        return values(self.command("get", operand).stdout)[operand]

    def mode(self):
        assert self.popen.poll() is None, f"takt has ended:\n{self.log}"
        result = self.command("status", "--json", status=None)
        return json.loads(result.stdout)["mode"] if result.stdout else None

    def wait_for_mode(self, mode):
        try:
            wait_for(lambda: self.mode() == mode, mode)
        except AssertionError as error:
            raise AssertionError(f"{error}\n{self.log}") from None

    def wait_for_value(self, operand, value):
        wait_for(lambda: self.get(operand) == value, f"{operand} = {value}")


class Project:
    def __init__(self, path):
        self.path = path
        # pytest's own folders can be too long for a socket's name.
        self.scratch = Path(tempfile.mkdtemp(prefix="takt-"))
        self.processes = []
        self.terminals = []

    def write(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        path.write_bytes(content)
        return path

    def reserve_terminal(self, path):
        """Or another test could get its number, while a takt here still tries to open it."""
        self.terminals.append(os.open(path, os.O_RDWR | os.O_NOCTTY))

    def openpty(self):
        far, near = os.openpty()
        self.reserve_terminal(os.ttyname(near))
        return far, near

    def copy_example(self, name):
        shutil.copytree(EXAMPLES / name, self.path, dirs_exist_ok=True)

    def takt(self, *arguments, status=0, env=None):
        """Runs takt to its end and checks the exit status, unless that is None."""
        result = subprocess.run(
            [TAKT, *map(str, arguments)], cwd=self.path, env={**ENVIRONMENT, **(env or {})},
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
            timeout=3 * PATIENCE, check=False)
        assert result.returncode >= 0 and result.returncode != SANITIZER_EXIT, result.stderr
        assert status in (None, result.returncode), result.stdout + result.stderr
        return result

    def simulate(self, *arguments, show, status=0):
        """A bounded run in virtual time; returns the values of the operands in `show`."""
        result = self.takt("run", *arguments, "--virtual-time", "--print", ",".join(show),
                           status=status)
        return values(result.stdout)

    def spawn(self, *arguments, env=None):
        return Process(self, arguments, env)

    def start(self, *arguments, mode="RUN", env=None):
        """Starts a CPU and waits until it is in `mode`, unless that is None."""
        cpu = Cpu(self, arguments, env)
        if mode:
            cpu.wait_for_mode(mode)
        return cpu

    def close(self):
        statuses = [(process.end(), process.log) for process in reversed(self.processes)]
        for terminal in self.terminals:
            os.close(terminal)
        shutil.rmtree(self.scratch)
        for status, log in statuses:
            assert status != SANITIZER_EXIT, log
