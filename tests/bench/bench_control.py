"""What a call of CONT_C costs from STL, beside the bare C function."""

import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import measure
from latency import ROUNDS

LOOPS = 1000
INSTANCE = """DATA_BLOCK DB {0}
FB 41
BEGIN
  MAN_ON := FALSE; D_SEL := TRUE; CYCLE := T#100MS; TI := T#20000S;
END_DATA_BLOCK
"""
CALL = "  CALL FB 41, DB {0} (SP_INT := 50.0, PV_IN := MD 0, LMN := MD {1});\n"


def write_plant(folder):
    numbers = range(1, LOOPS + 1)
    (folder / "loops.awl").write_text(
        "".join(INSTANCE.format(n) for n in numbers)
        + "ORGANIZATION_BLOCK OB 35\nBEGIN\n  L 49.0; T MD 0;\n"
        + "".join(CALL.format(n, 4 * n) for n in numbers)
        + "END_ORGANIZATION_BLOCK\n"
        + "".join(f"ORGANIZATION_BLOCK OB {ob}\nBEGIN\nEND_ORGANIZATION_BLOCK\n" for ob in (1, 80)))
    (folder / "plant.conf").write_text(
        "[cpu]\nprogram = loops.awl\nmax_cycle = 5s\n[ob35]\nperiod = 2ms\n")


def run_times(folder):
    """OB35's run times in microseconds, in a real CPU that also watches its loops."""
    socket = ["--socket", folder / "cpu.sock"]
    with subprocess.Popen([measure.TAKT, "run", folder / "plant.conf", "--for", "30s", *socket],
                          stderr=subprocess.DEVNULL) as cpu:
        time.sleep(1.5)
        status = subprocess.run([measure.TAKT, "status", "--json", *socket], check=False,
                                capture_output=True, text=True)
        cpu.terminate()
    return next(ob for ob in json.loads(status.stdout)["obs"] if ob["ob"] == 35)["time_us"]


def main():
    with tempfile.TemporaryDirectory() as name:
        write_plant(Path(name))
        rounds = [(int(subprocess.check_output([measure.program("cont_c")])) / 1000,
                   run_times(Path(name))) for _ in range(ROUNDS)]
    bare = min(bare for bare, _ in rounds)
    call = min(times["min"] for _, times in rounds)
    measure.figure("the bare function, with P, I and D", bare / LOOPS * 1000, "ns")
    measure.figure("a call from STL with three parameters", call / LOOPS * 1000, "ns")
    measure.target("the call over the bare function, quickest run of each", call / bare, at_most=3)
    measure.target(f"{LOOPS} loops in one OB35, mean",
                   statistics.median(times["mean"] for _, times in rounds), "us", at_most=100)
