"""The STATUS codes of Modbus_Master and Modbus_Slave, as Siemens' help lists them."""

import os
import struct
import tty

import pytest
from harness import wait_for
from pymodbus.utilities import computeCRC

PROGRAM = """
    DATA_BLOCK DB 1 READ_ONLY STRUCT w : WORD; END_STRUCT BEGIN END_DATA_BLOCK
    DATA_BLOCK DB 2 "Modbus_Comm_Load" BEGIN END_DATA_BLOCK
    DATA_BLOCK DB 3 "Modbus_{role}" BEGIN END_DATA_BLOCK
    DATA_BLOCK DB 4 STRUCT w : WORD; END_STRUCT BEGIN END_DATA_BLOCK
    ORGANIZATION_BLOCK OB 1 BEGIN
    L 0; T DB2.RETRIES;
    CALL "Modbus_Comm_Load", DB 2 (REQ := TRUE, BAUD := L#19200, PARITY := W#16#0,
                                   RESP_TO := W#16#1F4, MB_DB := DB3.MB_DB);
    {calls}
    END_ORGANIZATION_BLOCK
    """


def call(role, pins, status="MW 0"):
    """Keeps the code of the last error."""
    label = status.replace(" ", "")[1:] + "_"
    return f"""CALL "Modbus_{role}", DB 3 (MB_ADDR := W#16#5, {pins});
               A DB3.ERROR; JCN {label}; L DB3.STATUS; T {status}; {label}: NOP 0;"""


def frame(text):
    data = bytes.fromhex(text)
    return data + struct.pack(">H", computeCRC(data))


@pytest.fixture
def start(project):
    """Gives a running CPU, and the far end of its line."""
    far, near = project.openpty()
    tty.setraw(near)

    def run(role, calls):
        project.write("main.awl", PROGRAM.format(role=role, calls=calls))
        return far, project.start(project.write(
            "plant.conf", "[cpu]\nprogram = main.awl\nmax_cycle = 6s\n[modbus]\n"
            f"port = {os.ttyname(near)}\nparity = none\nrole = {role.lower()}\n"))

    yield run
    os.close(far)
    os.close(near)


@pytest.mark.parametrize("role, pins, codes", [
    ("Master", "REQ := TRUE, DATA_ADDR := DW#16#9C41, DATA_LEN := W#16#1, DATA_PTR",
     ["8828", "8855", "818D", "818B"]),
    ("Slave", "MB_HOLD_REG", ["8428", "8455", "8454", "8187"]),
])
def test_each_bad_pointer_has_its_code(start, role, pins, codes):
    pointers = ["P#M 20.1 BOOL 16", "P#DB1.DBX 0.0 WORD 1", "P#DB4.DBX 0.0 WORD 2",
                "P#DB9.DBX 0.0 WORD 1"]
    _, cpu = start(role, "".join(call(role, f"{pins} := {pointer}", f"MW {2 * i}")
                                 for i, pointer in enumerate(pointers)))
    for i, code in enumerate(codes):
        cpu.wait_for_value(f"MW{2 * i}", f"W#16#{code}")


def test_the_slave_says_what_was_wrong_with_a_request(start):
    line, cpu = start("Slave", call("Slave", "MB_HOLD_REG := P#M 20.0 WORD 4") + "SET; = M 2.0;")
    cpu.wait_for_value("M2.0", "TRUE")
    for request, exception, code in [("05 41", "05 C1 01", "8381"),
                                     ("05 03 0000 007E", "05 83 03", "8382"),
                                     ("05 03 0004 0001", "05 83 02", "8383"),
                                     ("05 05 0000 1234", "05 85 03", "8384"),
                                     ("05 08 0001 0000", "05 88 01", "8385")]:
        os.write(line, frame(request))
        cpu.wait_for_value("MW0", f"W#16#{code}")
        assert os.read(line, 100) == frame(exception)
    os.write(line, frame("05 03 0000 0001")[:-1] + b"\x00")
    cpu.wait_for_value("MW0", "W#16#8380")


@pytest.mark.parametrize("mode, reply, code", [("2", "05 10 0000 0002", "8388"),
                                               ("50", "05 88 03", "8385")])
def test_the_master_says_what_was_wrong_with_a_reply(start, mode, reply, code):
    line, cpu = start("Master", call("Master", f"""REQ := TRUE, MODE := B#16#{mode},
        DATA_ADDR := DW#16#9C41, DATA_LEN := W#16#1, DATA_PTR := P#M 20.0 WORD 1"""))

    def answer():
        assert os.read(line, 100)[0] == 5
        os.write(line, frame(reply))
        return cpu.get("MW0") == f"W#16#{code}"

    wait_for(answer)
