"""The DP master in real time on a pseudo-terminal, against a slave that shares no code with it."""

import os
import select
import threading
import tty

import pytest
from harness import wait_for

CLEAR = bytes([0x02, 0x00])


def telegram(destination, source, control, unit):
    body = bytes([destination, source, control]) + unit
    return bytes([0x68, len(body), len(body), 0x68]) + body + bytes([sum(body) % 256, 0x16])


class Slave(threading.Thread):
    """Station 8 with two bytes each way. It echoes each request, as many adapters do."""

    def __init__(self, project):
        super().__init__()
        self.far, self.near = project.openpty()
        tty.setraw(self.near)
        self.port = os.ttyname(self.near)
        self.is_running = self.answers = True
        self.passes_tokens = self.is_configured = False
        self.ident_number = 0x80F1
        self.received = 0
        self.outputs = self.control = None

    def reply(self, body):
        if body[0] == 0xFF:
            self.control = body[5:]
            return b""
        if body[0] == 8:
            self.outputs = body[3:]
            return telegram(2, 8, 0x08, b"\xe5\x16")
        if body[3] == 0x3C:
            status = b"\x00\x0c\x00\x02" if self.is_configured else b"\x02\x05\x00\xff"
            return telegram(0x82, 0x88, 0x08, b"\x3e\x3c" + status + self.ident_number.to_bytes(2, "big"))
        self.is_configured = body[3] == 0x3E
        return b"\xe5"

    def run(self):
        pending = b""
        while self.is_running:
            if self.passes_tokens:
                os.write(self.far, b"\xdc\x02\x02")
            if select.select([self.far], [], [], 0.005)[0]:
                pending += os.read(self.far, 4096)
            while len(pending) > 1 and len(pending) >= pending[1] + 6:
                request, pending = pending[:pending[1] + 6], pending[pending[1] + 6:]
                self.received += 1
                if self.answers:
                    os.write(self.far, request + self.reply(request[4:-2]))


@pytest.fixture
def slave(project):
    slave = Slave(project)
    project.write("plant.conf", f"""
        [cpu]
        program = main.awl
        max_cycle = 5s
        station_wait = 1500ms

        [dp field]
        port = {slave.port}
        baud = 500000
        slot_time = 250ms
        constant_cycle = 5ms

        [slave valves]
        address = 8
        watchdog = 10s
        ident = 0x80F1
        cfg = 11 21
        in = 0
        out = 0
        """)
    project.write("main.awl", """
        ORGANIZATION_BLOCK OB 1
        BEGIN
          L IW 0; T QW 0;
        END_ORGANIZATION_BLOCK
        ORGANIZATION_BLOCK OB 86
        BEGIN
        END_ORGANIZATION_BLOCK
        """)
    slave.start()
    yield slave
    slave.is_running = False
    slave.join()
    os.close(slave.far)
    os.close(slave.near)


def test_outputs_follow_inputs_until_the_end_clears_them(project, slave):
    cpu = project.start("plant.conf")
    wait_for(lambda: slave.outputs == b"\xe5\x16")
    assert slave.control == b"\x00\x00"
    assert cpu.end() == 0
    wait_for(lambda: slave.outputs == b"\x00\x00" and slave.control == CLEAR)


def test_a_second_takt_on_the_port_is_refused(project, slave):
    cpu = project.start("plant.conf")
    wait_for(lambda: slave.outputs == b"\xe5\x16")
    second = project.takt("run", "plant.conf", "--for", "5s", "--socket",
                          project.scratch / "second.sock", status=1)
    assert f"{slave.port} is in use by another takt" in second.stderr
    assert cpu.mode() == "RUN" and "39C4" not in cpu.command("diag").stdout


def test_a_silent_bus_is_logged_with_what_to_check(project, slave):
    slave.answers = False
    cpu = project.start("plant.conf")
    wait_for(lambda: "A/B" in cpu.command("status").stdout)
    wait_for(lambda: "termination" in cpu.log)
    slave.answers = True
    wait_for(lambda: "38C4" in cpu.command("diag").stdout)


def test_a_wrong_device_is_named(project, slave):
    slave.ident_number = 0x806A
    cpu = project.start("plant.conf", mode=None)
    wait_for(lambda: "expected 0x80F1, found 0x806A" in cpu.log)
    assert slave.outputs is None


def test_beside_the_old_cpu_takt_sends_nothing(project, slave):
    cpu = project.start("plant.conf")
    slave.passes_tokens = True
    wait_for(lambda: "another master (address 2)" in cpu.log)
    assert "another master" in cpu.command("status").stdout
    sent = slave.received
    cpu.end()
    assert slave.received == sent
