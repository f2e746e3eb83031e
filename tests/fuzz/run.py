"""Runs the fuzz targets one after another, and says how each has fared."""

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import seeds

# Leaks are still looked for at the end. The replay shows the whole stack of an allocation.
FOR_SPEED = ["-entropic=0", "-detect_leaks=0", "-print_funcs=0", "-reload=0",
             "-purge_allocator_interval=-1"]
ASAN_FOR_SPEED = "quarantine_size_mb=16:malloc_context_size=2:allocator_release_to_os_interval_ms=-1"


def prepare(name, folder):
    """Seeds and dictionary are made afresh from the tree; the corpus is kept from run to run."""
    for part in "corpus", "seeds", "found":
        (folder / part).mkdir(parents=True, exist_ok=True)
    for old in (folder / "seeds").iterdir():
        old.unlink()
    target = seeds.TARGETS[name]
    for number, seed in enumerate(dict.fromkeys([*target.seeds(), *seeds.found(name)])):
        (folder / "seeds" / str(number)).write_bytes(seed[:target.longest])
    words = ("".join(f"\\x{byte:02X}" for byte in word) for word in target.words())
    (folder / "dictionary").write_text("".join(f'"{word}"\n' for word in words) or "\n")


def run_once(name, fuzzer, folder, seconds):
    """Returns the fuzzer's exit status, and the processor time that it has had."""
    command = [fuzzer, folder / "corpus", folder / "seeds",
               f"-dict={folder}/dictionary", f"-artifact_prefix={folder}/found/",
               f"-max_total_time={seconds}",
               f"-max_len={seeds.TARGETS[name].longest}", "-timeout=120", "-report_slow_units=120",
               "-rss_limit_mb=2048", "-malloc_limit_mb=512", "-print_final_stats=1", *FOR_SPEED]
    environment = {"ASAN_OPTIONS": ASAN_FOR_SPEED, **os.environ,
                   "TAKT_FUZZ_TARGET": name, "TAKT_SOURCE": str(seeds.SOURCE)}
    in_memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    # A fuzzer that has found something cannot remove its own scratch folder.
    with open(folder / "log", "ab") as log, tempfile.TemporaryDirectory(dir=in_memory) as scratch:
        process = subprocess.Popen(command, env={**environment, "TMPDIR": scratch},
                                   stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    return status, usage.ru_utime + usage.ru_stime


def fuzz(name, options):
    """libFuzzer goes by the clock, so on a busy machine it is run again for the time it lacks."""
    folder = options.work.resolve() / name
    prepare(name, folder)
    (folder / "log").unlink(missing_ok=True)
    wanted, spent, share, status = 60 * options.minutes, 0.0, 1.0, 0
    while spent < wanted and not status:
        start = time.monotonic()
        # With a margin, since each run spends its beginning on the corpus.
        status, seconds = run_once(name, options.fuzzer.resolve(), folder,
                                   math.ceil(1.05 * (wanted - spent) / share))
        spent += seconds
        share = max(seconds / (time.monotonic() - start), 0.1)
    log = (folder / "log").read_text(errors="replace") if spent else ""
    runs = sum(map(int, re.findall(r"number_of_executed_units: (\d+)", log)))
    edges = max(map(int, re.findall(r" cov: (\d+)", log)), default=0)
    print(f"{name:9}{spent:6.0f} CPU s{runs:>10} runs{edges:>7} edges  "
          + (f"FAILED: see {folder}/log" if status else "clean"), flush=True)
    return status == 0


def main():
    parser = argparse.ArgumentParser(prog="./dev fuzz", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(seeds.TARGETS))
    parser.add_argument("--minutes", type=float, default=10,
                        help="of processor time for each target (default 10)")
    parser.add_argument("--work", type=Path, default=Path("build/fuzz/work"),
                        help="the folder for each target's corpus, log and findings")
    parser.add_argument("--fuzzer", type=Path, default=Path("build/fuzz/fuzzer"))
    options = parser.parse_args()
    for name in options.names:
        if name not in seeds.TARGETS:
            parser.error(f"there is no target {name}; there are {', '.join(seeds.TARGETS)}")
    results = [fuzz(name, options) for name in options.names or seeds.TARGETS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
