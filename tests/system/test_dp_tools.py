"""`takt gsd` and `takt dp`, as a commissioning engineer uses them."""

import json
import os
import select
import signal
from contextlib import closing

import pytest
from dp_wire import BROADCAST, CHK_CFG, CLEAR, GLOBAL_CONTROL, SET_PRM, Tap, Terminal
from harness import shared, wait_for

BUS = "[dp field]\nport = bus\nbaud = 500000\nslot_time = 1s\nconstant_cycle = 2ms\n"
PORT = ["--port", "bus", "--slot-time", "300ms"]
RACK_GSD = """
    #Profibus_DP
    Model_Name = "Rack"
    OrderNumber = "RK-1"
    Ident_Number = 0x0AB1
    500_supp = 1
    Modular_Station = 1
    DPV1_Slave = 1
    C1_Read_Write_supp = 1
    Set_Slave_Add_supp = 1
    User_Prm_Data = 0, 0, 0
    PrmText = 1
    Text(0) = "0..10 V"
    Text(1) = "4..20 mA"
    EndPrmText
    ExtUserPrmData = 1 "Range"
    Bit(0) 0 0-1
    Prm_Text_Ref = 1
    EndExtUserPrmData
    Module = "8 DI" 0x10
    EndModule
    Module = "8 DO" 0x20
    EndModule
    Module = "2 AI" 0x51
    Ext_User_Prm_Data_Ref(0) = 1
    EndModule
"""
STATIONS = """
[slave rack]
address = 3
gsd = gsd/rack.gsd
watchdog = 20s
slot1 = 8 DI
slot2 = 8 DO
slot3 = 2 AI
slot3.in = 256
in = 0
out = 0

[slave valves]
address = 2
ident = 0x0A35
cfg = 21
out = 4
watchdog = 20s

[process loop-back]
from = Q0.1
threshold = 0.5
to = I0.3
"""

# An ET 200S HF starting up under master 1, as recorded on a real bus.
ET200S_PRM = "B8 0D 0F 0B 80 E0 00 C0 00 00 11 21 00 00 00 00 00 00 01" + " 00" * 8 + " 20 01 00 18 18"
ET200S_START_UP = f"""
    68 07 07 68 FF 81 46 3A 3E 00 00 3E 16
    68 05 05 68 88 81 6D 3C 3E F0 16  68 0B 0B 68 81 88 08 3E 3C 02 05 00 FF 80 E0 F1 16
    68 05 05 68 88 81 5D 3B 3E DF 16  68 08 08 68 81 88 08 3E 3B 00 10 10 AA 16
    68 25 25 68 88 81 7D 3D 3E {ET200S_PRM} 84 16  E5
    68 08 08 68 88 81 5D 3E 3E 00 10 10 02 16  E5
    68 05 05 68 88 81 7D 3C 3E 00 16
    68 28 28 68 81 88 08 3E 3C 00 0C 00 01 80 E0 49 {"00 " * 8} 14 82 {"00 " * 18} D7 16
"""


@pytest.fixture
def plant(project):
    project.write("gsd/rack.gsd", RACK_GSD)
    project.write("plant.conf", BUS + "address = 1\n" + STATIONS)
    return project


def test_gsd_lists_searches_and_drafts_a_section_that_runs(plant):
    listing = plant.takt("gsd", "gsd/rack.gsd").stdout
    for part in ["0x0AB1", "500000", "8 DO", "Range = 0..10 V  (0..10 V | 4..20 mA)"]:
        assert part in listing
    found = json.loads(plant.takt("gsd", "gsd/rack.gsd", "8", "d", "--json").stdout)
    assert found["ident"] == 0x0AB1
    assert [module["name"] for module in found["modules"]] == ["8 DI", "8 DO"]
    assert "no module" in plant.takt("gsd", "gsd/rack.gsd", "relay", status=1).stderr
    assert '"2 AI"' in plant.takt("gsd", "gsd/rack.gsd", "--slave", "x", "2 AO", status=1).stderr

    section = plant.takt("gsd", "gsd/rack.gsd", "--slave", "x", "2ai", "8 DI").stdout
    assert ";slot1.param.Range = 0..10 V\nslot2 = 8 DI\nslot2.in = 0\n" in section
    plant.write("new.conf", BUS + section.replace(";slot1", "slot1"))
    plant.takt("run", "new.conf", "--virtual-time", "--for", "1s")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_vendors_file_reads_the_same_however_it_was_saved(project, encoding):
    original = shared("gsd/si04801e.gsg")
    project.write("saved.gsg", original.read_text("cp1252").replace("\n", "\r\n").encode(encoding))
    assert (project.takt("gsd", "saved.gsg", "--json").stdout
            == project.takt("gsd", original, "--json").stdout)


def test_a_profisafe_module_is_refused_by_name(project):
    result = project.takt("gsd", shared("gsd/SI028158.gsd"), "--slave", "x", "PROFIsafe", status=1)
    assert '"PROFIsafe v1.x Module" needs PROFIsafe' in result.stderr


def test_sniff_writes_a_configuration_that_sends_the_same_bytes(project):
    with closing(Terminal(project, "old")) as old_bus:
        sniff = project.spawn("dp", "sniff", "--port", "old", "--record", "old.txt",
                              "--write", "live.conf")
        wait_for(lambda: "waiting for traffic" in sniff.log, "the sniffer")
        os.write(old_bus.fd, bytes.fromhex(ET200S_START_UP))
        wait_for(lambda: "ready, watchdog on" in sniff.log, "the last diagnosis")
        assert sniff.end(signal.SIGINT) == 0
        assert not select.select([old_bus.fd], [], [], 0)[0], "it has sent something"

    project.takt("dp", "sniff", "--replay", "old.txt", "--port", "bus", "--write", "plant.conf")
    written = (project.path / "plant.conf").read_text()
    assert written == (project.path / "live.conf").read_text().replace("= old", "= bus")
    assert "exists" in project.takt("dp", "sniff", "--replay", "old.txt", "--write", "plant.conf",
                                    status=1).stderr

    with closing(Tap(project, "plant.conf")) as tap:
        project.write("plant.conf", written.replace("baud", "slot_time = 300ms\nbaud"))
        project.start("plant.conf", mode=None)
        wait_for(lambda: tap.data(8, None), "data exchange")
        assert tap.data(8, SET_PRM)[0] == bytes.fromhex(ET200S_PRM)
        assert tap.data(8, CHK_CFG)[0] == bytes.fromhex("00 10 10")


def test_sniff_lengthens_a_watchdog_that_is_too_short_for_the_adapter(project):
    project.write("old.txt", """
        68 0F 0F 68 82 E3 5D 3D 3E B8 05 01 00 0C DA 01 40 00 00 22 16  E5
        68 06 06 68 82 E3 7D 3E 3E 21 7F 16  E5
    """)
    result = project.takt("dp", "sniff", "--replay", "old.txt", "--baud", "500k",
                          "--write", "plant.conf")
    assert "the watchdog of 1 station is now longer" in result.stderr
    written = (project.path / "plant.conf").read_text()
    assert "address = 99\n" in written and "\n;watchdog = 50ms\n" in written
    project.takt("run", "plant.conf", "--virtual-time", "--for", "1s")


def test_scan_writes_a_configuration_that_runs(plant):
    with closing(Tap(plant, "plant.conf")) as tap:
        found = plant.takt("dp", "scan", *PORT, "--highest", 3, "--gsd", "gsd", "--json",
                           "--write", "found.conf")
        assert [(station["address"], station["ident"], station.get("modules"))
                for station in json.loads(found.stdout)] == [
                    (2, 0x0A35, None), (3, 0x0AB1, ["8 DI", "8 DO", "2 AI"])]
        assert not tap.data(3, SET_PRM) and not tap.data(3, None)

        text = (plant.path / "found.conf").read_text()
        assert "gsd = gsd/rack.gsd\n" in text
        plant.write("found.conf", text.replace("baud", "slot_time = 1s\nbaud"))
        shown = plant.takt("dp", "io", "--config", "found.conf", "--for", "10ms").stdout
        assert "station-2: ok" in shown and "station-3: ok" in shown


def test_scan_stays_silent_beside_another_master(project):
    with closing(Terminal(project, "bus")) as bus:
        scan = project.spawn("dp", "scan", "--port", "bus")
        wait_for(lambda: os.write(bus.fd, bytes.fromhex("DC 01 01 10 08 01 49 52 16"))
                 and scan.popen.poll() is not None, "the scan to give up")
        assert scan.popen.returncode == 1 and "master" in scan.log


def test_the_tools_work_without_a_cpu(plant):
    with closing(Tap(plant, "plant.conf")) as tap:
        config = ["--config", "plant.conf"]
        assert "taken" in plant.takt("dp", "set-address", 3, 2, *PORT, status=1).stderr
        assert "answers at address 9" in plant.takt("dp", "set-address", 3, 9, *PORT).stdout
        assert "ident 0x0AB1" in plant.takt("dp", "diag", 9, *PORT).stdout
        plant.takt("dp", "set-address", 9, 3, *PORT)
        assert "RK-1" in plant.takt("dp", "read", "rack", 0, "im0", *config).stdout

        assert "that output" in plant.takt("dp", "io", "Q0.1=1", "Q1.0=1", *config, status=1).stderr
        assert set(tap.data(BROADCAST, GLOBAL_CONTROL)) == {CLEAR}
        check = plant.spawn("dp", "io", "rack", "Q0.1=1", "QW4=0x1234", *config)
        wait_for(lambda: "rack slot 1 (8 DI)  IB0: 08 I0.3" in check.log, "the looped-back input")
        assert b"\x12\x34" in tap.data(2, None)
        assert check.end(signal.SIGINT) == 0
        wait_for(lambda: tap.data(BROADCAST, GLOBAL_CONTROL)[-1] == CLEAR, "Clear")


def test_the_tools_go_through_a_running_cpu(plant):
    plant.write("plant.conf", (plant.path / "plant.conf").read_text().replace("= 1s", "= 1ms"))
    cpu = plant.start("plant.conf", "--sim")
    cpu.command("dp", "write", "rack", 3, 128, "01", "ff")
    assert cpu.command("dp", "read", 3, 3, 128).stdout == "01 FF\n"
    assert "wrote record 128 of rack slot 3" in cpu.command("diag").stdout
    assert "(B0)" in cpu.command("dp", "read", "rack", 3, 7, status=1).stderr
    assert 'nearest is "rack"' in cpu.command("dp", "diag", "rak", status=1).stderr
    latin_1 = os.fsdecode(b"S\xfcd")
    assert 'no DP bus "S?d"' in cpu.command("dp", "diag", 3, "--bus", latin_1, status=1).stderr
    assert "from master 1" in cpu.command("dp", "set-address", 3, 9, status=1).stderr
    assert "takt force" in cpu.command("dp", "io", "Q0.0=1", status=1).stderr
    assert [station["name"] for station in cpu.json("dp", "scan", "--highest", 9)] == ["valves", "rack"]

    cpu.command("sim", "set", "IW258", "1234")
    wait_for(lambda: "PIW256: 0 1234" in cpu.command("dp", "io", "rack", "--for", "1ms").stdout)
    cpu.command("sim", "break-wire", "rack", 3, 1)
    assert cpu.json("dp", "diag", "rack")["faults"] == ["slot 3 channel 1: wire break"]


def test_a_port_that_a_cpu_holds_is_reached_through_it(plant):
    with closing(Tap(plant, "plant.conf")):
        cpu = plant.start("plant.conf")
        assert "rack at address 3" in cpu.command("dp", "diag", 3, "--port", "bus").stdout
