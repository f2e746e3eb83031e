"""The Modbus server against mbpoll, and the client against pymodbus."""

import contextlib
import os
import re
import socket
import struct
import subprocess
import sys
import termios
import threading
import tty
from pathlib import Path

import pytest
from harness import ENVIRONMENT, PATIENCE, free_port, wait_for
from pymodbus.utilities import computeCRC

CPU = "[cpu]\nprogram = main.awl\nmax_cycle = 6s\n"
PROGRAM = ("DATA_BLOCK DB 1\nSTRUCT\nw : ARRAY [0..299] OF WORD;\nEND_STRUCT;\nBEGIN\nEND_DATA_BLOCK\n"
           "ORGANIZATION_BLOCK OB 1\nBEGIN\nNOP 0;\nEND_ORGANIZATION_BLOCK\n"
           "ORGANIZATION_BLOCK OB 86\nBEGIN\nSET;\n= M86.0;\nEND_ORGANIZATION_BLOCK\n")


def configure(project, text):
    project.write("main.awl", PROGRAM)
    return project.write("plant.conf", CPU + text)


@pytest.fixture
def spawn():
    children = []
    yield lambda *words: children.append(subprocess.Popen(list(map(str, words)))) or children[-1]
    for child in children:
        child.kill()
        child.wait()


def cable(project, spawn):
    ends = [project.scratch / name for name in "ab"]
    spawn("socat", *(f"pty,raw,echo=0,link={end}" for end in ends))
    wait_for(lambda: all(end.exists() for end in ends))
    for end in ends:
        project.reserve_terminal(end)
    return ends


def ask(connection, pdu):
    pdu = bytes.fromhex(pdu)
    connection.sendall(struct.pack(">HHHB", 7, 0, len(pdu) + 1, 1) + pdu)
    return connection.recv(300)[7:].hex()


@pytest.mark.parametrize("mode", ["tcp", "rtu"])
def test_mbpoll_reads_and_writes_the_server(project, spawn, mode):
    port, (near, far) = free_port(), cable(project, spawn)
    cpu = project.start(configure(project, f"[modbus-server]\nlisten = 127.0.0.1:{port}\nport = {near}\n"
                                           "holding = DB1\ncoils = MB10-19 at 100\nwrite = yes\n"))
    place = ["-p", port, "127.0.0.1"] if mode == "tcp" else ["-P", "none", far]

    def mbpoll(options, *written):
        words = ["mbpoll", "-m", mode, "-1", "-0", "-o", 10, *options.split(), *place, *written]
        return subprocess.run(list(map(str, words)), text=True, check=False, timeout=PATIENCE,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout

    mbpoll("-r 2", 255, 4660)
    assert cpu.get("DB1.DBD4") == "DW#16#00FF1234"
    assert re.findall(r"\]:\s+(\d+)", mbpoll("-r 1 -c 3")) == ["0", "255", "4660"]
    mbpoll("-t 0 -r 106", *[1] * 12)
    assert cpu.get("MD10") == "DW#16#C0FF0300"
    assert re.findall(r"\]:\s+(\d+)", mbpoll("-t 0 -r 116 -c 3")) == ["1", "1", "0"]
    assert "Illegal data address" in mbpoll("-r 299 -c 2")


def test_many_clients_get_their_exceptions_beside_a_stalled_one(project):
    port = free_port()
    project.start(configure(project, f"[modbus-server]\nlisten = 127.0.0.1:{port}\nholding = DB1\n"))
    stalled, *others = (socket.create_connection(("127.0.0.1", port), PATIENCE) for _ in range(41))
    stalled.sendall(b"\0\1\0")
    for client in others:
        assert [ask(client, pdu) for pdu in
                ("0300000001", "0600000001", "030000007e", "0400000001", "03ffff0002", "2b0e0100")
                ] == ["03020000", "8601", "8303", "8402", "8302", "ab01"]


def test_a_client_that_is_not_allowed_is_closed(project):
    port = free_port()
    project.start(configure(project, f"[modbus-server]\nlisten = 127.0.0.1:{port}\nholding = DB1\n"
                                     "allow = 127.0.0.2/31\n"))
    assert socket.create_connection(("127.0.0.1", port), PATIENCE).recv(1) == b""


@pytest.mark.parametrize("mode", ["tcp", "rtu"])
def test_the_client_polls_pymodbus(project, spawn, mode):
    port, (near, far) = free_port(), cable(project, spawn)
    device = [sys.executable, Path(__file__).with_name("modbus_device.py"), port if mode == "tcp" else far]
    server = spawn(*device)
    line = f"host = 127.0.0.1:{port}" if mode == "tcp" else f"port = {near}\nparity = none"
    cpu = project.start(configure(
        project, f"[modbus line]\n{line}\ntimeout = 500ms\n"
        "[device one]\naddress = 1\nread input 0-299 = DB1.DBW0\nread 30003-30004 = ID0, CDAB\n"
        "read discrete 0-2099 = I100.0\nread holding 900 = IW4\n"
        "[device two]\naddress = 2\nwrite holding 5-6 = QW0, safe 7 8\nread 40006-40007 = ID8\n"
        "write coils 1-9 = Q4.0, on-change\nread 00002-00010 = I12.0\n"))
    cpu.wait_for_value("DB1.DBW598:INT", "299")
    assert [cpu.get("ID0"), cpu.get("IB361")] == ["DW#16#00030002", "B#16#49"]
    wait_for(lambda: "holding 900 (40901): exception 2" in cpu.log)
    cpu.command("set", "QD0", "DW#16#12345678")
    cpu.command("set", "QW4", "W#16#A501")
    cpu.wait_for_value("ID8", "DW#16#12345678")
    cpu.wait_for_value("IW12", "W#16#A501")
    if mode == "tcp":
        server.kill()
        cpu.wait_for_value("ID0", "DW#16#00000000")
        cpu.wait_for_value("M86.0", "TRUE")
        spawn(*device)
        cpu.wait_for_value("IW12", "W#16#A501")
        cpu.end()
        assert ask_unit_two(port) == "00070008"
    else:
        cpu.command("stop")
        cpu.wait_for_value("PID8", "DW#16#00070008")


def ask_unit_two(port):
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as connection:
        connection.sendall(bytes.fromhex("000100000006020300050002"))
        return connection.recv(300)[9:].hex()


def test_a_silent_device_holds_up_no_other(project):
    port = free_port()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        cpu = project.start(configure(
            project, f"station_wait = 0s\n[modbus-server]\nlisten = 127.0.0.1:{port}\nholding = M\n"
            f"[modbus a]\nhost = 127.0.0.1:{silent.getsockname()[1]}\ntimeout = 1m\n"
            f"[modbus b]\nhost = 127.0.0.1:{port}\n"
            "[device dead]\nbus = a\naddress = 1\nread 40001 = IW0\n"
            "[device alive]\nbus = b\naddress = 1\nread 40001 = IW2\n"))
        cpu.command("set", "MW0", "5")
        cpu.wait_for_value("IW2:INT", "5")


@pytest.mark.parametrize("line, message", [
    ("read 1-4 = IW0", "does not say clearly"),
    ("read holding 40001 = QW0", "looks like a reference"),
    ("write 30001 = QW0", "input 0 (30001) cannot be written"),
    ("read 40001-40003 = ID0", "odd number"),
    ("write 40001 = QW0, safe 70000", "does not fit"),
    ("read 40001-40002 = DB1.DBW598", "DB1 has 600 bytes"),
])
def test_bad_ranges_are_explained(project, line, message):
    path = configure(project, f"[modbus]\nhost = 127.0.0.1\n[device d]\naddress = 1\n{line}\n")
    assert message in project.takt("check", path, status=1).stderr


def block_program(block, pins):
    return (f'DATA_BLOCK DB 2\n"Modbus_Comm_Load"\nBEGIN\nEND_DATA_BLOCK\n'
            f'DATA_BLOCK DB 3\n"{block}"\nBEGIN\nEND_DATA_BLOCK\nORGANIZATION_BLOCK OB 1\nBEGIN\n'
            'CALL "Modbus_Comm_Load", DB 2 (REQ := TRUE, BAUD := L#19200, PARITY := W#16#2,\n'
            f'MB_DB := DB3.MB_DB);\nCALL "{block}", DB 3 (MB_ADDR := W#16#5, {pins});\n'
            "END_ORGANIZATION_BLOCK\n")


def test_modbus_master_talks_to_modbus_slave(project, spawn):
    near, far = cable(project, spawn)
    project.write("slave.awl", block_program("Modbus_Slave", "MB_HOLD_REG := P#M 20.0 WORD 4"))
    project.write("master.awl", block_program("Modbus_Master", "REQ := TRUE, MODE := MB 0,\n"
                  "DATA_ADDR := DW#16#9C42, DATA_LEN := W#16#2, DATA_PTR := P#M 40.0 WORD 2"))
    slave, master = (project.start(project.write(
        f"{role}.conf", f"[cpu]\nprogram = {role}.awl\nmax_cycle = 6s\n[modbus]\nport = {port}\nrole = {role}\n"))
        for role, port in (("slave", near), ("master", far)))
    slave.command("set", "MD22", "DW#16#11223344")
    master.wait_for_value("MD40", "DW#16#11223344")
    master.command("set", "MB0", "1")
    master.command("set", "MD40", "DW#16#55667788")
    slave.wait_for_value("MD22", "DW#16#55667788")
    master.command("set", "MB0", "11")
    master.wait_for_value("MW40", "W#16#0000")


@pytest.mark.parametrize("mode", ["tcp", "rtu"])
def test_mbpoll_reads_served_devices(project, mode):
    port, link = free_port(), project.scratch / "line"
    line = f"host = 127.0.0.1:{port}" if mode == "tcp" else "port = /dev/ttyUSB0"
    path = configure(project, f"[modbus]\n{line}\n[device d]\naddress = 1\nread 30001-30002 = ID0, CDAB\n"
                              "[process p]\noffset = 12.5\nto = ID0:REAL\n")
    served = project.spawn("sim", "serve", path, "--link", link)
    wait_for(lambda: "modbus = " in served.log)
    place = ["-p", str(port), "127.0.0.1"] if mode == "tcp" else ["-P", "none", link]
    wait_for(lambda: "12.5" in subprocess.run(["mbpoll", "-m", mode, "-1", "-t", "3:float", *place],
                                              capture_output=True, text=True, check=False).stdout)


def with_crc(frame):
    return frame + struct.pack(">H", computeCRC(frame))


def test_late_damaged_and_foreign_replies_never_become_inputs(project):
    device, port = project.openpty()
    tty.setraw(port)
    cpu = project.start(configure(
        project, f"station_wait = 0s\n[modbus]\nport = {os.ttyname(port)}\nparity = none\nretries = 15\n"
        "timeout = 500ms\n[device d]\naddress = 1\nread 40002 = IW0, poll 1h\nread 40003 = IW2, poll 1h\n"))
    first, second = (bytes.fromhex(text) for text in ("010300010001d5ca", "01030002000125ca"))
    good = with_crc(bytes.fromhex("0103021111"))
    damaged, foreign, late = good[:4] + b"\x99" + good[5:], *(
        with_crc(bytes.fromhex(text)) for text in ("0203029999", "0103029999"))
    termios.tcflush(device, termios.TCIFLUSH)
    for reply in (damaged, foreign, b"", late + good, good):
        assert os.read(device, 8) == first
        os.write(device, reply)
    assert os.read(device, 8) == second
    os.write(device, with_crc(bytes.fromhex("0103022222")))
    cpu.wait_for_value("ID0", "DW#16#11112222")


def test_devices_that_answer_badly_get_their_reasons_and_starve_no_other(project):
    device, port = project.openpty()
    tty.setraw(port)
    replies = {1: bytes.fromhex("01030211110000"),
               **{unit: with_crc(bytes.fromhex(text)) for unit, text in
                  ((2, "0903021111"), (3, "03030411112222"), (4, "048302"))}}
    requests = set()

    def serve():
        with contextlib.suppress(OSError), open(device, "rb") as line:
            while request := line.read(8):
                os.write(device, replies.get(request[0], request))
                requests.add(request[:6].hex())

    threading.Thread(target=serve, daemon=True).start()
    cpu = project.start(configure(
        project, f"station_wait = 0s\n[modbus]\nport = {os.ttyname(port)}\nparity = none\n"
        "retries = 0\ntimeout = 200ms\n"
        + "".join(f"[device d{unit}]\naddress = {unit}\nread 40001 = IW{2 * unit}\n" for unit in replies)
        + "[device good]\naddress = 5\nwrite 40003 = QW0\nwrite 00002 = Q2.0\n"))
    cpu.command("set", "QD0", "DW#16#12340100")
    for unit, reason in enumerate(("bad checksum", "comes from another address", "does not fit the request",
                                   "exception 2.*counts from 0 or from 1"), 1):
        wait_for(lambda: re.search(f"d{unit}.*{reason}", cpu.command("status").stdout), reason)
    wait_for(lambda: {"050600021234", "05050001ff00"} <= requests)
    assert [cpu.get("ID2"), cpu.get("ID6")] == ["DW#16#00000000"] * 2
    os.close(port)


def test_the_server_waits_for_an_address_that_appears_late(project):
    port = free_port()
    project.write("late.c", """
        #include <errno.h>
        #include <sys/socket.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int bind(int fd, const struct sockaddr *address, socklen_t size)
        {
            if (address->sa_family == AF_INET && access("up", F_OK) != 0)
                return errno = EADDRNOTAVAIL, -1;
            return syscall(SYS_bind, fd, address, size);
        }""")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "late.so", "late.c"], cwd=project.path, check=True)
    cpu = project.start(configure(project, f"[modbus-server]\nlisten = 127.0.0.1:{port}\nholding = M\n"),
                        env={"LD_PRELOAD": "./late.so",
                             "ASAN_OPTIONS": ENVIRONMENT["ASAN_OPTIONS"] + ":verify_asan_link_order=0"})
    wait_for(lambda: "waiting for 127.0.0.1" in cpu.command("diag").stdout)
    project.write("up", "")
    wait_for(lambda: "has appeared" in cpu.command("diag").stdout)
    assert ask(socket.create_connection(("127.0.0.1", port), PATIENCE), "0300000001") == "03020000"
