"""A sample of `./dev faults`, plug-ins whose set-up goes wrong, and the ways in which libraries fail."""

import os
import re
import resource
import select
import signal
import socket
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from harness import PATIENCE, SOURCE, TAKT, free_port, wait_for
from test_plugins import build
from test_realtime import needs_fifo, ob_page_faults
from web_client import PASSWORD, Client, add_user

needs_faulty = pytest.mark.skipif(not os.path.exists(f"{TAKT}-faulty") or "asan" in TAKT,
                                  reason="it takes a plain takt-faulty, which ./dev system builds")


def sweep(*arguments, status=0):
    result = subprocess.run([sys.executable, SOURCE / "tests/faults/sweep.py", "--jobs=2", *arguments],
                            capture_output=True, text=True, check=False)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout


@needs_faulty
def test_a_sample_of_failing_calls_does_no_harm():
    output = sweep("reload", "start", "--sample=4")
    assert re.search("(old|new) program", output) and re.search("refused to start|ran", output)


@needs_faulty
def test_a_folder_that_is_half_read_and_a_chore_without_memory_do_no_harm():
    output = sweep("reload", "--only", r" (readdir|stat) < (\w+ < )?add_found|arena_create < .*(alarms_poll|loops_lock)")
    assert "old program" in output and "new program" in output


@needs_faulty
def test_the_sweep_finds_a_planted_fault():
    output = sweep("reload", "--plant-a-fault", "--only=malloc < memfd", status=1)
    assert re.search(r"malloc < memfd:plugin.*\n.*takt has ended, by SIGSEGV", output), output
    assert "1 wrong" in output


PLUGIN = """
    #include <stdio.h>
    #include <stdlib.h>
    static takt_int flag;
    static void cycle(struct takt_ob *ob) {{ takt_set(ob, flag, {}); }}
    TAKT_PLUGIN(setup) {{
        takt_define_ob(setup, 1, cycle);
        takt_define_ob(setup, 86, cycle);
        takt_bind(setup, &flag, "MW0");
        {};
    }}
    {}
    """


def start_plugin(project, more=""):
    build(project, PLUGIN.format(1, "", ""))
    project.write("plant.conf", f"[cpu]\nprogram = plug.so\nmax_cycle = 6s\nmin_cycle = 5ms\n{more}")
    return project.start("plant.conf", "--for", "100s", env={"ASAN_OPTIONS": "exitcode=99:handle_segv=0"})


@pytest.mark.parametrize("set_up, more, complaint", [
    ('*getenv("") = 0', "", "crashes: Segmentation fault"),
    ('puts("0 errors"); exit(1)', "", "ends the process, with status 1"),
    ("", "__attribute__((constructor)) static void early(void) { abort(); }", "crashes: Aborted")])
def test_a_set_up_that_crashes_fails_only_the_reload(project, set_up, more, complaint):
    cpu = start_plugin(project)
    build(project, PLUGIN.format(2, set_up, more))
    assert f"plug.so: error: the plug-in's set-up {complaint}" in cpu.command("reload", status=1).stderr
    assert (cpu.mode(), cpu.get("MW0:INT")) == ("RUN", "1")
    build(project, PLUGIN.format(3, "", ""))
    cpu.command("reload")
    cpu.wait_for_value("MW0:INT", "3")


@needs_fifo
@pytest.mark.skipif("asan" in TAKT, reason="AddressSanitizer keeps memory from being locked")
def test_neither_a_reload_nor_a_login_costs_an_ob_a_page_fault(project):
    """A page fault would wait for whichever ordinary thread is changing the address space."""
    cpu = start_plugin(project, f"[web]\nlisten = 127.0.0.1:{free_port()}\nnext_port = yes\n")
    if "cannot be locked" in cpu.log:
        pytest.skip("no right to lock memory")
    add_user(cpu, "anna", "viewer")
    before = ob_page_faults(cpu)
    build(project, PLUGIN.format(2, "", ""))
    cpu.command("reload")
    Client(cpu).log_in("anna")
    cpu.wait_for_value("MW0:INT", "2")
    assert ob_page_faults(cpu) == before


def test_libmodbus_never_gets_a_descriptor_too_large_for_select(project):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (limits[1], limits[1]))
    try:
        cpu = start_plugin(project, f"station_wait = 0s\n[modbus]\nport = {project.scratch}/absent\n"
                                    "[device d]\naddress = 1\nread input 0 = IW0\n")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    text = Path(f"/proc/{cpu.popen.pid}/limits").read_text()
    assert int(re.search(r"Max open files +(\d+)", text)[1]) <= 1024


def test_a_pseudo_terminal_can_be_opened_again_after_a_kill(project):
    device, port = project.openpty()
    for _ in range(2):
        cpu = start_plugin(project, f"station_wait = 0s\n[modbus]\nport = {os.ttyname(port)}\n"
                                    "parity = even\n[device d]\naddress = 1\nread input 0 = IW0\n")
        assert select.select([device], [], [], PATIENCE)[0], cpu.log
        cpu.end(signal.SIGKILL)
        termios.tcflush(device, termios.TCIFLUSH)
    os.close(device)
    os.close(port)


def start_polling(project, port):
    return start_plugin(project, f"station_wait = 0s\n[modbus]\nhost = 127.0.0.1:{port}\nretries = 0\n"
                                 "timeout = 1m\n[device d]\naddress = 1\nread input 0 = IW0, poll 5ms\n")


def test_a_device_that_closes_its_connection_between_polls_has_not_failed(project):
    with socket.create_server(("127.0.0.1", 0)) as device:
        device.settimeout(PATIENCE)
        cpu = start_polling(project, device.getsockname()[1])
        for count in range(3):
            with device.accept()[0] as line:
                # Held back, so that the reply and the end of the connection travel together.
                line.send(line.recv(12)[:4] + bytes([0, 5, 1, 4, 2, 0, count]), socket.MSG_MORE)
        with device.accept()[0]:
            cpu.wait_for_value("IW0:INT", "2")
            assert "check the host" not in cpu.command("diag").stdout


def test_a_connection_that_fails_is_not_put_down_to_one_cause(project):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        cpu = start_polling(project, deaf.getsockname()[1])
        wait_for(lambda: "refused, unreachable or unknown" in cpu.command("status").stdout)


@pytest.mark.skipif("asan" in TAKT, reason="AddressSanitizer needs its address space")
def test_a_login_without_memory_is_not_called_wrong(project):
    cpu = start_plugin(project, f"[web]\nlisten = 127.0.0.1:{free_port()}\nnext_port = yes\n")
    add_user(cpu, "anna", "viewer")
    client, pid = Client(cpu), cpu.popen.pid
    size = int(Path(f"/proc/{pid}/statm").read_text().split()[0]) * resource.getpagesize()
    limits = resource.prlimit(pid, resource.RLIMIT_AS)
    resource.prlimit(pid, resource.RLIMIT_AS, (size + (48 << 20), limits[1]))
    for name in "anna", "nobody":
        assert client.status("/api/login", {"user": name, "password": PASSWORD}) == 503
    resource.prlimit(pid, resource.RLIMIT_AS, limits)
    assert client.status("/api/login", {"user": "anna", "password": "another horse"}) == 401
    client.log_in("anna")
