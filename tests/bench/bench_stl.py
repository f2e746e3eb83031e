"""STL: what an instruction costs on the mix of a machine program. Loading is in bench_load.py."""

import re
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from measure import SHARED, TAKT, figure, program, skip, target

MIX = SHARED / "bench" / "mix.awl"
MIX_INSTRUCTIONS = 10_000
MIX_RESULT = "MD0 = DW#16#8EC46723\nMD4 = DW#16#00000064\nMD8 = DW#16#57DB9C50\n"

# Pointers, a loop and a timer, which the mix has none of: 1,000 instructions a cycle.
TABLE_INSTRUCTIONS = 1_000
TABLE = """
DATA_BLOCK DB 1 STRUCT values : ARRAY [0..123] OF INT; END_STRUCT BEGIN END_DATA_BLOCK
ORGANIZATION_BLOCK OB 1 VAR_TEMP info : ARRAY [0..19] OF BYTE; left : INT; END_VAR BEGIN
      AN T 1; L S5T#1S; SD T 1; NOP 0; NOP 0;
      OPN DB 1; LAR1 P#0.0; L 124;
next: T #left; L DBW [AR1, P#0.0]; L MW 0; +I; T DBW [AR1, P#0.0]; +AR1 P#2.0; L #left; LOOP next;
END_ORGANIZATION_BLOCK
"""


def run(source, cycles, *options, wrapper=()):
    command = [*wrapper, TAKT, "run", str(source), "--virtual-time", "--cycles", str(cycles), *options]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)


def seconds(source, cycles):
    """Processor time, the best of three."""

    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(3):
        before = used()
        run(source, cycles)
        times.append(used() - before)
    return min(times)


def ns_per_cycle(source, cycles):
    return (seconds(source, cycles + 1) - seconds(source, 1)) / cycles * 1e9


def machine_instructions_per_cycle(source):
    wrapper = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null"]
    few, many = (
        int(re.search(r"Collected : (\d+)", run(source, cycles, wrapper=wrapper).stderr)[1])
        for cycles in (10, 210)
    )
    return (many - few) / 200


def speed(name, source, instructions, at_most=None):
    """The figures include the CPU's own work in each cycle."""
    figure(f"{name}: time per STL instruction", ns_per_cycle(source, 50_000) / instructions, "ns")
    if not shutil.which("valgrind"):
        skip("valgrind is not installed")
        return
    what = f"{name}: machine instructions per STL instruction"
    cost = machine_instructions_per_cycle(source) / instructions
    if at_most:
        target(what, cost, at_most=at_most)
    else:
        figure(what, cost)


def main():
    fixed, varied = map(float, subprocess.check_output([program("dispatch")]).split())
    figure("this processor: an indirect call with one target", fixed, "ns")
    figure("the same in a sequence of 200 that repeats", varied, "ns")

    if MIX.exists():
        printed = run(MIX, 100, "--print", "MD0,MD4,MD8").stdout
        target("mix: wrong checksums", int(printed != MIX_RESULT), at_most=0)
        speed("mix", MIX, MIX_INSTRUCTIONS, at_most=8)
    else:
        skip(f"{MIX} is absent")

    with tempfile.TemporaryDirectory() as name:
        source = Path(name) / "table.awl"
        source.write_text(TABLE)
        speed("pointer loop", source, TABLE_INSTRUCTIONS)
