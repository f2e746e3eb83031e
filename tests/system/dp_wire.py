"""A tap between a DP master and served slaves, with a decoder that shares nothing with takt's."""

import os
import select
import termios
import threading
import tty
from collections import namedtuple

from harness import wait_for

Request = namedtuple("Request", "to sap data")
GLOBAL_CONTROL, SET_PRM, CHK_CFG, BROADCAST = 58, 61, 62, 127
CLEAR, OPERATE = b"\x02\x00", b"\x00\x00"


def decode(stream):
    """The whole requests in a master's bytes. Anything else in them fails the test."""
    requests, at = [], 0
    while at + 6 <= len(stream):
        assert stream[at] in (0x10, 0x68), f"no frame starts at {stream[at:at + 8].hex(' ')}"
        start, length = (at + 1, 3) if stream[at] == 0x10 else (at + 4, stream[at + 1])
        if start + length + 2 > len(stream):
            break
        assert stream[at] == 0x10 or stream[at + 2:start] == bytes([length, 0x68])
        body = stream[start:start + length]
        assert stream[start + length:start + length + 2] == bytes([sum(body) % 256, 0x16])
        assert body[2] & 0x40, "a master sends only requests"
        has_saps = body[0] & 0x80
        requests.append(Request(body[0] & 0x7F, body[3] if has_saps else None,
                                body[5:] if has_saps else body[3:]))
        at = start + length + 2
    return requests


class Terminal:
    """A pseudo-terminal that takt opens by a link."""

    def __init__(self, project, link):
        self.fd, self.far_end = project.openpty()
        tty.setraw(self.far_end)
        (project.path / link).symlink_to(os.ttyname(self.far_end))

    def close(self):
        os.close(self.fd)
        os.close(self.far_end)


class Tap(Terminal):
    """Serves the slaves of a configuration at the port `bus`, and keeps what the master sends."""

    def __init__(self, project, configuration):
        super().__init__(project, "bus")
        server = project.spawn("sim", "serve", configuration, "--link", "slaves")
        wait_for(lambda: (project.path / "slaves").exists() or server.popen.poll(), "the slaves")
        assert server.popen.poll() is None, server.log
        self.slaves = os.open(project.path / "slaves", os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.slaves)
        modes = termios.tcgetattr(self.slaves)
        termios.tcsetattr(self.slaves, termios.TCSANOW, [0, *modes[1:]])  # or FF comes twice
        self.sent = bytearray()
        self.is_open = True
        self.thread = threading.Thread(target=self.pass_bytes)
        self.thread.start()

    def pass_bytes(self):
        while self.is_open:
            for source in select.select([self.fd, self.slaves], [], [], 0.05)[0]:
                data = os.read(source, 4096)
                if source == self.fd:
                    self.sent += data
                os.write(self.slaves if source == self.fd else self.fd, data)

    def data(self, to, sap):
        """Of every request so far to that station and access point."""
        return [request.data for request in self.requests() if request[:2] == (to, sap)]

    def requests(self):
        return decode(bytes(self.sent))

    def close(self):
        self.is_open = False
        self.thread.join()
        os.close(self.slaves)
        super().close()
