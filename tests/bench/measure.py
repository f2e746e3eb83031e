"""How benchmarks find their programs and state their results."""

import os
import socket
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
SHARED = SOURCE.parent / "shared"
TAKT = os.environ.get("TAKT", str(SOURCE / "build" / "takt"))
misses = []


def program(name):
    """The built form of tests/bench/NAME.c."""
    return str(Path(TAKT).parent / "bench" / name)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def figure(what, value, unit=""):
    print(f"  {what:<66}{value:>12.4g} {unit}", flush=True)


def target(what, value, unit="", at_most=None, at_least=None):
    holds = value <= at_most if at_most is not None else value >= at_least
    bound = f"at most {at_most:g}" if at_most is not None else f"at least {at_least:g}"
    figure(what, value, f"{unit:<6} {'ok' if holds else 'MISS'} ({bound})")
    if not holds:
        misses.append(f"{what}: {value:.4g} {unit}, wanted {bound}")


def skip(why):
    print(f"  skipped: {why}", flush=True)
