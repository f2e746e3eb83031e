"""Makes each allocation and each system call fail in turn, and judges what takt does then."""

import argparse
import collections
import multiprocessing
import os
import random
import re
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import TAKT, write_certificate
from injector import ALLOCATORS, FAIL_ONCE, IDLE, SURVEY, Plan, fold, frame_reader
from phases import PHASES, Start
from subject import Subject, write_programs

# Another thread may get to a call this many seconds after the act that leads to it.
AFTERMATH = 1.2
# How often memory stays out, and for how many seconds after the act.
SHORTAGES, SHORTAGE = 60, 0.25
# libmicrohttpd writes only to an eventfd, where no disk can be full.
CANNOT_FAIL = " write < libmicrohttpd"
# Beneath GnuTLS, these do harm that takt cannot prevent: see docs/faults.md. --only still tries them.
KNOWN_HARM = re.compile("libgmp|libtasn1|libhogweed")


def make_store(subject, stored):
    """With the other version of the program, so that a start has data to carry over."""
    subject.start(Plan(subject.folder / "plan", has_lists=False), 2)
    assert subject.wait_until_up(), subject.log
    subject.fill_store()
    subject.end()
    shutil.copytree(subject.state, stored)


def survey(subject, phase, stored):
    """Every call stack of the phase, and the number of calls."""
    plan = Plan(subject.folder / "survey", has_lists=True)
    phase.prepare(subject, plan, stored)
    frames = not subject.has_ended and frame_reader(subject.process.pid)
    plan.set_mode(SURVEY)
    phase.act(subject, plan, stored)
    time.sleep(AFTERMATH)
    plan.set_mode(IDLE)
    sites = list(plan.sites(frames if subject.has_ended else frame_reader(subject.process.pid)))
    subject.kill()
    return sites, plan.call_count


def attempt(subject, plan, phase, stored, site):
    phase.prepare(subject, plan, stored)
    plan.aim(site, phase.mode)
    try:
        phase.act(subject, plan, stored)
        deadline = time.monotonic() + AFTERMATH
        while not plan.has_failed and not subject.has_ended and time.monotonic() < deadline:
            time.sleep(0.02)
        if phase.mode != FAIL_ONCE:
            time.sleep(SHORTAGE)
    finally:
        plan.set_mode(IDLE)
    outcome = phase.judge(subject)
    return outcome if plan.has_failed else "not reached"


def try_site(subject, plan, phase, stored, site):
    """Some calls are made only once in the life of a process."""
    is_used = phase.keeps_process and not subject.has_ended
    try:
        outcome = attempt(subject, plan, phase, stored, site)
        if outcome == "not reached" and is_used:
            subject.kill()
            outcome = attempt(subject, plan, phase, stored, site)
        return outcome, None
    except Exception as problem:  # whatever a check raises is a finding
        subject.kill()
        if "Address already in use" in subject.log and site.call != "listen":
            subject.close()
            subject.configure()
            return try_site(subject, plan, phase, stored, site)
        lines = [line for line in subject.log.splitlines() if "(socket)" not in line]
        log = "".join(f"\n    | {line[:200]}" for line in lines[-3:])
        # One that is dying falls silent first, and keeps its own status in spite of the kill.
        status = subject.process and subject.process.returncode
        has_crashed = status and status < 0 and status != -signal.SIGKILL
        symptom = (f"takt has ended, by {signal.Signals(-status).name}" if has_crashed else
                   f"{type(problem).__name__}: {problem}")
        return "WRONG", f"{site}\n    {symptom}{log}"


def work(folder, programs, faulty, phase, stored, sites, results):
    subject = Subject(folder, programs, faulty)
    plan = Plan(folder / "plan", has_lists=False)
    try:
        for site in sites:
            results.put((site.call in ALLOCATORS, *try_site(subject, plan, phase, stored, site)))
    finally:
        subject.close()
        results.put(None)


def sweep(folder, options, name, sites):
    """Returns how often each outcome came, by whether the call was an allocation."""
    results, tally = multiprocessing.Queue(), collections.Counter()
    workers = [multiprocessing.Process(target=work, args=(
        folder / f"{name}-{i}", folder, options.program, PHASES[name], folder / "stored",
        sites[i::options.jobs], results)) for i in range(min(options.jobs, len(sites)))]
    for worker in workers:
        worker.start()
    for _ in workers:
        for is_allocation, outcome, finding in iter(results.get, None):
            tally[outcome, is_allocation] += 1
            if finding:
                print(f"WRONG in {name}: {finding}", flush=True)
    for worker in workers:
        worker.join()
    assert tally.total() == len(sites), "a worker has died"
    return tally


def choose(sites, options, phase, covered):
    chance = random.Random(options.seed)
    sites = sorted(site for site in sites
                   if re.search(options.only, str(site)) and CANNOT_FAIL not in str(site))
    if not options.only and (harmful := {site for site in sites if KNOWN_HARM.search(str(site))}):
        print(f"left out: {len(harmful)} stacks in {KNOWN_HARM.pattern}, which are known to do harm")
        sites = [site for site in sites if site not in harmful]
    chance.shuffle(sites)
    if phase.mode == FAIL_ONCE:
        sites = list(fold(sites, options.depth, covered))
        return chance.sample(sites, len(sites))
    return [site for site in sites if site.call in ALLOCATORS][:SHORTAGES]


def read_options():
    parser = argparse.ArgumentParser(prog="./dev faults", description=__doc__)
    parser.add_argument("phases", nargs="*", metavar="PHASE", help=", ".join(PHASES))
    parser.add_argument("--depth", type=int, default=1,
                        help="stacks that agree in this many of takt's frames count as one")
    parser.add_argument("--seed", type=int, default=1, help="chooses among those that count as one")
    parser.add_argument("--sample", type=int, help="fail only this many calls in each phase")
    parser.add_argument("--only", default="", help="only stacks whose id or functions match this")
    parser.add_argument("--jobs", type=int, default=2 * os.cpu_count())
    parser.add_argument("--plant-a-fault", action="store_true",
                        help="give the plug-in an unchecked malloc(), which the sweep must find")
    parser.add_argument("--program", default=f"{TAKT}-faulty", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.phases) - set(PHASES):
        parser.error(f"there is no phase {unknown.pop()}")
    return options


def main(folder, options):
    write_programs(folder, ["-DPLANTED_FAULT"] if options.plant_a_fault else [])
    write_certificate(folder)
    subject, total = Subject(folder / "survey", folder, options.program), 0
    # The same call fails once at a start, and once more in a CPU that runs.
    covered = {True: set(), False: set()}
    try:
        make_store(subject, folder / "stored")
        for name in options.phases or PHASES:
            stacks, calls = survey(subject, PHASES[name], folder / "stored")
            subject.close()
            sites = choose(stacks, options, PHASES[name], covered[isinstance(PHASES[name], Start)])
            print(f"{name}: {calls} calls, {len(stacks)} stacks, {len(sites)} folded", flush=True)
            tally = sweep(folder, options, name, sites[:options.sample])
            for outcome in sorted({outcome for outcome, _ in tally}):
                print(f"  {outcome}: {tally[outcome, True]} allocations, "
                      f"{tally[outcome, False]} system calls", flush=True)
            total += tally["WRONG", True] + tally["WRONG", False]
    finally:
        subject.close()
    print(f"{total} wrong, with seed {options.seed}")
    return 1 if total else 0


if __name__ == "__main__":
    arguments = read_options()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("ended by SIGTERM"))
    # In memory, since thousands of runs would otherwise wait for the disk.
    with tempfile.TemporaryDirectory(prefix="takt-", dir="/dev/shm") as scratch:
        sys.exit(main(Path(scratch), arguments))
