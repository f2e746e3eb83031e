"""The Modbus server with eight clients, beside a bare libmodbus loop; and OB35 meanwhile."""

import contextlib
import statistics
import subprocess
import time

import latency
from measure import figure, free_port, program, target

PROGRAM = "".join(f"ORGANIZATION_BLOCK OB {ob}\nBEGIN\nNOP 0;\nEND_ORGANIZATION_BLOCK\n"
                  for ob in (1, 35, 80))


@contextlib.contextmanager
def clients(port, rates):
    start = time.monotonic()
    with subprocess.Popen([program("modbus_peer"), "ask", port], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as askers:
        yield
        rates.append(int(askers.communicate()[0]) / (time.monotonic() - start))


def plant_files(port):
    return {"plant.conf": "[cpu]\nprogram = main.awl\nmax_cycle = 6s\n[ob35]\nperiod = 1ms\n"
                          f"[modbus-server]\nlisten = 127.0.0.1:{port}\nholding = M\n",
            "main.awl": PROGRAM}


def compare_throughput():
    ours, bare = [], []
    for _ in range(latency.ROUNDS):
        port = str(free_port())
        with latency.Plant(plant_files(port)), clients(port, ours):
            time.sleep(latency.SECONDS / 2)
        port = str(free_port())
        with subprocess.Popen([program("modbus_peer"), "serve", port]) as server:
            with clients(port, bare):
                time.sleep(latency.SECONDS / 2)
            server.kill()
    figure("requests a second, 8 clients reading 100 registers", statistics.median(ours))
    target("over a bare libmodbus loop", statistics.median(ours) / statistics.median(bare), "x",
           at_least=0.8)


def compare_latency():
    port = str(free_port())
    files = plant_files(port)
    idle, loaded = latency.alternate(
        lambda: latency.ob35_under(files),
        lambda: latency.ob35_under(files, load=lambda _: clients(port, [])))
    latency.compare_p99("with 8 Modbus clients", idle, loaded)


def main():
    compare_throughput()
    if latency.may_use_fifo():
        compare_latency()
