"""S7 reads a second beside node-snap7's server, and what clients do to OB35's latency."""

import contextlib
import selectors
import socket
import statistics
import subprocess
import sys
import threading
import time
from pathlib import Path

import latency
import measure

sys.path.append(str(measure.SOURCE / "tests" / "system"))
import s7_wire  # noqa: E402

CYCLE_MS = 10
POLL_PERIOD = 0.01  # ten times as often as an eager HMI
PROGRAM = """
DATA_BLOCK DB 1 STRUCT bytes : ARRAY[1..1000] OF BYTE; END_STRUCT; BEGIN END_DATA_BLOCK
ORGANIZATION_BLOCK OB 1 BEGIN L MD 20; + L#1; T MD 20; END_ORGANIZATION_BLOCK
ORGANIZATION_BLOCK OB 35 BEGIN L MD 20; T DB1.DBD 0; END_ORGANIZATION_BLOCK
ORGANIZATION_BLOCK OB 80 BEGIN END_ORGANIZATION_BLOCK
"""


def plant_files(s7_port, more=""):
    return {"plant.conf": f"[cpu]\nprogram = main.awl\nmin_cycle = {CYCLE_MS}ms\nmax_cycle = 2s\n"
                          f"[s7-server]\nlisten = 127.0.0.1:{s7_port}\n{more}",
            "main.awl": PROGRAM}


@contextlib.contextmanager
def node(*arguments):
    with subprocess.Popen(["node", Path(__file__).with_name("s7_load.js"), *map(str, arguments)],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        if process.stdout.readline() != "ready\n":
            raise RuntimeError(f"s7_load.js {arguments[0]} did not start")
        yield process


def reads_a_second(port, count):
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(node("read", port, latency.SECONDS / 2))
                   for _ in range(count)]
        for client in clients:
            print("go", file=client.stdin, flush=True)
        return sum(float(client.stdout.readline()) for client in clients)


def compare_throughput():
    own, peer = measure.free_port(), measure.free_port()
    with latency.Plant(plant_files(own)), node("serve", peer):
        for count, who in (1, "1 client"), (8, "8 clients"):
            rounds = [(reads_a_second(own, count), reads_a_second(peer, count))
                      for _ in range(latency.ROUNDS)]
            takt, snap7 = map(statistics.median, zip(*rounds))
            measure.figure(f"reads of 100 bytes, {who}", takt, "/s")
            measure.target(f"the same, to the {snap7:.0f} of node-snap7's server", takt / snap7, "x",
                           at_least=1)
            measure.target("the same, per client and OB1 cycle", takt / count * CYCLE_MS / 1000,
                           at_least=2)


def open_stream(port):
    stream = socket.create_connection(("127.0.0.1", port))
    topics = "&".join(f"topic={name}" for name in ("status", "messages", "tree", "loops", "diag"))
    stream.sendall(f"GET /api/stream?{topics}&operand=MD20 HTTP/1.1\r\n"
                   f"Host: 127.0.0.1:{port}\r\n\r\n".encode())
    if b" 200 " not in (answer := stream.recv(4096)).split(b"\r\n")[0]:
        raise RuntimeError(f"the stream was refused: {answer}")
    return stream


def poll(clients, streams, period, done):
    """Every client reads 20 items at each turn, and the streams are drained."""
    request = s7_wire.read(*(s7_wire.item(s7_wire.DB, 40 * i, 40, db=1) for i in range(20)))
    with selectors.DefaultSelector() as selector:
        for stream in streams:
            selector.register(stream, selectors.EVENT_READ)
        while not done.is_set():
            start = time.monotonic()
            for client in clients:
                client.socket.sendall(request)
            if any(client.receive()[21] != 0xFF for client in clients):
                raise RuntimeError("a read failed")
            if not all(key.fileobj.recv(65536) for key, _ in selector.select(0)):
                raise RuntimeError("a stream has ended")
            done.wait(start + period - time.monotonic())


@contextlib.contextmanager
def visitors(s7_port, web_port, period):
    clients = [s7_wire.Client(s7_port) for _ in range(32)]
    streams = [open_stream(web_port) for _ in range(10)]
    done = threading.Event()
    thread = threading.Thread(target=poll, args=(clients, streams, period, done))
    thread.start()
    try:
        yield
        if not thread.is_alive():
            raise RuntimeError("the load ended early")
    finally:
        done.set()
        thread.join()
        for connection in clients + streams:
            connection.close()


def compare_latency():
    s7_port, web_port = measure.free_port(), measure.free_port()
    files = plant_files(s7_port, f"[web]\nlisten = 127.0.0.1:{web_port}\n[ob35]\nperiod = 1ms\n")

    def under(period):
        return lambda: latency.ob35_under(files, load=lambda _: visitors(s7_port, web_port, period))

    idle, polled, flooded = latency.alternate(lambda: latency.ob35_under(files), under(POLL_PERIOD),
                                              under(0))
    latency.compare_p99("10 streams, 32 S7 clients every 10 ms", idle, polled)
    latency.compare_p99("10 streams, 32 S7 clients without pause", idle, flooded)


def main():
    compare_throughput()
    if latency.may_use_fifo():
        compare_latency()
