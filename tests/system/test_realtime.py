"""The threads of a running takt, as the kernel sees them."""

import contextlib
import os
import socket
import subprocess
from pathlib import Path

import pytest

from harness import ENVIRONMENT, TAKT, wait_for

needs_fifo = pytest.mark.skipif(
    subprocess.run(["chrt", "-f", "90", "true"], capture_output=True).returncode != 0,
    reason="no right to SCHED_FIFO")


def threads(cpu, ask=int):
    """Each thread's name, with what ask() says of its id. One that ends meanwhile is left out."""
    found = []
    for task in Path(f"/proc/{cpu.popen.pid}/task").iterdir():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            found.append(((task / "comm").read_text().strip(), ask(int(task.name))))
    return found


def ob_page_faults(cpu):
    faults = {}
    for name, thread in threads(cpu):
        if name.startswith("ob-"):
            stat = Path(f"/proc/{cpu.popen.pid}/task/{thread}/stat").read_text()
            fields = stat.rsplit(")")[1].split()
            faults[name] = int(fields[7]) + int(fields[9])
    return faults


def runs(cpu, number):
    return next(ob["runs"] for ob in cpu.json("status")["obs"] if ob["ob"] == number)


@needs_fifo
def test_each_class_has_its_priority_and_all_share_one_core(project):
    project.copy_example("tank")
    cpu = project.start("tank.conf", "--sim")
    policies = threads(cpu, lambda thread: (thread, os.sched_getscheduler(thread)))
    real_time = {name: thread for name, (thread, policy) in policies if policy == os.SCHED_FIFO}
    priorities = {name: os.sched_getparam(thread).sched_priority
                  for name, thread in real_time.items()}
    obs = {name: priority for name, priority in priorities.items() if name.startswith("ob-")}
    assert obs == {"ob-class-1": 40, "ob-class-12": 62, "ob-class-26": 76}
    assert priorities.pop("supervisor") == 90
    assert [priority for name, priority in priorities.items() if name not in obs] == [85]
    cores = {frozenset(os.sched_getaffinity(real_time[name])) for name in obs}
    assert [len(core) for core in cores] == [1]


@needs_fifo
@pytest.mark.skipif(len(os.sched_getaffinity(0)) == 1, reason="only one core")
def test_the_obs_have_their_core_to_themselves(project):
    project.copy_example("tank")
    cpu = project.start("tank.conf", "--sim", "--state", "state")

    def cores(is_ob):
        return {core for name, allowed in threads(cpu, os.sched_getaffinity)
                if name.startswith("ob-") == is_ob for core in allowed}

    assert len(cores(True)) == 1 and not cores(True) & cores(False)


@needs_fifo
def test_obs_neither_allocate_nor_fault_a_page(project):
    if b"__asan_init" in Path(TAKT).read_bytes():
        pytest.skip("AddressSanitizer replaces the allocator, and does not lock memory")
    project.copy_example("tank")
    shim = project.path / "shim.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", shim,
                    Path(__file__).with_name("count_allocations.c")], check=True)
    cpu = project.start("tank.conf", "--sim", env={"LD_PRELOAD": str(shim)})
    if "memory cannot be locked" in cpu.log:
        pytest.skip("no right to lock memory")
    before = ob_page_faults(cpu)

    cpu.command("sim", "pull-cable", "tank-io")
    wait_for(lambda: runs(cpu, 86) == 1, "OB86")
    cpu.command("sim", "plug-cable", "tank-io")
    wait_for(lambda: runs(cpu, 86) == 2, "OB86 again")
    cpu.command("set", "MD100:REAL", "1.5")
    so_far = runs(cpu, 35)
    wait_for(lambda: runs(cpu, 35) > so_far + 3, "OB35")

    assert len(before) == 3 and ob_page_faults(cpu) == before
    assert "allocation on" not in cpu.log


def without_rights(project, *arguments):
    drop = ["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else []
    return subprocess.run([*drop, "prlimit", "--rtprio=0", TAKT, "run", *arguments], text=True,
                          cwd=project.path, env=ENVIRONMENT, capture_output=True, timeout=60)


def test_without_the_right_it_says_so_once_and_runs(project):
    project.write("main.awl", """
        ORGANIZATION_BLOCK OB 1
        BEGIN
              L MW 0; + 1; T MW 0;
        END_ORGANIZATION_BLOCK
        """)
    project.write("plant.conf", "[cpu]\nprogram = main.awl\nmax_cycle = 6s\n")
    result = without_rights(project, "plant.conf", "--cycles", "20", "--print", "MW0:INT")
    assert (result.returncode, result.stdout) == (0, "MW0:INT = 20\n")
    assert result.stderr.count("no right to SCHED_FIFO") == 1
    assert "limits.conf" in result.stderr

    project.write("plant.conf", "[cpu]\nprogram = main.awl\nrealtime = required\n")
    result = without_rights(project, "plant.conf", "--cycles", "20")
    assert result.returncode == 1 and "realtime = required" in result.stderr


@needs_fifo
def test_bit_writes_of_ob1_lose_none_of_a_pre_empting_ob35(project):
    """Both write their own bits of MB0 and DB1.DBB0. OB35 toggles its own, and knows their value."""
    project.write("main.awl", """
        DATA_BLOCK DB 1 STRUCT bits : BYTE; END_STRUCT BEGIN END_DATA_BLOCK
        FUNCTION FC 1 : VOID VAR_IN_OUT bit : BOOL; END_VAR BEGIN AN #bit; = #bit; END_FUNCTION
        ORGANIZATION_BLOCK OB 1 BEGIN
              SET; = M 2.0; LAR1 P#M 0.0; L 20000;
        next: AN M 0.0; = M 0.0; S M 0.1; R M 0.1; A M 0.0; FP M 0.2; = DB1.DBX 0.0;
              A M 0.0; = [AR1,P#0.3];
              CALL FC 1 (bit := M 0.4); CALL FC 1 (bit := DB1.DBX 0.1);
              LOOP next;
              CLR; = M 2.0;
        END_ORGANIZATION_BLOCK
        ORGANIZATION_BLOCK OB 35 BEGIN
              X M 0.7; X M 4.0; S M 6.0;
              X DB1.DBX 0.7; X M 4.0; S M 6.0;
              AN M 4.0; = M 4.0; = M 0.7; = DB1.DBX 0.7;
              AN M 2.0; BEC;
              L MD 8; + L#1; T MD 8;
        END_ORGANIZATION_BLOCK
        ORGANIZATION_BLOCK OB 80 BEGIN END_ORGANIZATION_BLOCK
        """)
    project.write("plant.conf", "[cpu]\nprogram = main.awl\nmax_cycle = 6s\n[ob35]\nperiod = 1ms\n")
    cpu = project.start("plant.conf", "--for", "60s")
    wait_for(lambda: int(cpu.get("MD8:DINT")) >= 300, "OB35 to interrupt the loop")
    assert cpu.get("M6.0") == "FALSE"


def test_clients_of_the_control_socket_leave_nothing_behind(project):
    def sockets():
        with contextlib.suppress(FileNotFoundError):
            return sum(os.readlink(fd).startswith("socket:") for fd in descriptors.iterdir())

    project.write("main.awl", "ORGANIZATION_BLOCK OB1\nBEGIN\nEND_ORGANIZATION_BLOCK\n")
    project.write("plant.conf", "[cpu]\nprogram = main.awl\nmin_cycle = 100ms\nmax_cycle = 6s\n")
    cpu = project.start("plant.conf")
    descriptors = Path(f"/proc/{cpu.popen.pid}/fd")
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(cpu.socket))
        client.sendall(b'{"command": "status"}\n')
        assert client.recv(10) == b'{"result":'
    wait_for(lambda: sockets() == 1, "only the listener to be left")
