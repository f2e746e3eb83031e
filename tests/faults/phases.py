"""What takt is doing while a call fails. A phase acts, and then judges what came of it."""

import http.client
import random
import re
import struct

import s7_wire
from harness import wait_for
from injector import FAIL_FROM_THEN_ON, FAIL_ONCE
from subject import PASSWORD_HASH, Subject


class Start:
    """From the first instruction of main() until the stations and the store work."""

    mode, keeps_process = FAIL_ONCE, False

    def __init__(self, has_store, on_terminals=False, with_tls=False):
        self.has_store, self.on_terminals, self.with_tls = has_store, on_terminals, with_tls

    def prepare(self, subject, plan, stored):
        subject.kill()

    def act(self, subject, plan, stored):
        subject.start(plan, 1, stored if self.has_store else None, self.on_terminals, self.with_tls)
        subject.wait_until_up()

    def judge(self, subject):
        outcome = "ran"
        if subject.has_ended:
            assert subject.process.returncode == 1, f"exit status {subject.process.returncode}"
            assert re.search("error: |out of memory", subject.log), "it ended without a word"
            assert not subject.socket.exists(), "it ended without shutting down"
            outcome = "refused to start"
        else:
            assert subject.running_version() == 1
            subject.check_parts()
            subject.check_reload()
            if self.has_store:
                subject.check_data()
            subject.end()
        subject.check_nothing_is_set_aside()
        if self.has_store:
            subject.check_stored()
        return outcome


class InRun:
    """One takt serves for many faults, so that whatever they leave behind adds up."""

    mode, keeps_process, on_terminals = FAIL_ONCE, True, False

    def prepare(self, subject, plan, stored):
        if subject.has_ended:
            subject.start(plan, 1, stored, self.on_terminals)
            assert subject.wait_until_up(), "it does not start"
            subject.check_parts()

    def check_health(self, subject):
        assert not subject.has_ended, f"takt has ended, with status {subject.process.returncode}"
        subject.check_parts()
        subject.check_data()
        subject.check_nothing_is_set_aside()


class Reload(InRun):
    def __init__(self, mode=FAIL_ONCE, on_terminals=False):
        self.mode, self.on_terminals, self.answer = mode, on_terminals, None

    def act(self, subject, plan, stored):
        self.answer = subject.reload()

    def judge(self, subject):
        assert not subject.has_ended, f"takt has ended, with status {subject.process.returncode}"
        subject.version = subject.running_version()
        error = self.answer.get("error", "")
        said = (2 if self.answer.get("result", {}).get("loaded") or "was carried out" in error else
                1 if error else None)
        # A connection that breaks before the request is read, or as the answer is sent, says nothing.
        assert said in (subject.version, None), f"version {subject.version} runs after {self.answer}"
        assert "result" not in self.answer or len(self.answer["result"]) == 8, self.answer
        outcome = f"{['old', 'new'][subject.version - 1]} program{'' if said else ', no answer'}"
        self.check_health(subject)
        subject.check_reload()
        if subject.version == 2:
            subject.check_reload()
        return outcome


class WrongReload(InRun):
    """Of a program with errors, whose report must not get lost."""

    def act(self, subject, plan, stored):
        subject.offer("wrong")
        assert "result" not in subject.ask("reload"), "a program with errors was loaded"

    def judge(self, subject):
        self.check_health(subject)
        assert subject.running_version() == subject.version
        assert "Setpont" in subject.ask("reload")["error"]
        return "old program"


class Serve(InRun):
    """A client's requests, which may fail, but must harm nothing and succeed the next time."""

    def __init__(self, request):
        self.request = request

    def act(self, subject, plan, stored):
        try:
            self.request(subject)
        except TimeoutError:
            raise AssertionError("the request hangs") from None
        except (OSError, http.client.HTTPException, IndexError, struct.error):
            pass

    def judge(self, subject):
        self.check_health(subject)
        assert self.request(subject), "the requests fail again"
        return "ran"


class Browse(Serve):
    def prepare(self, subject, plan, stored):
        super().prepare(subject, plan, stored)
        assert subject.cookie or subject.log_in()


class LogIn(Serve):
    """In a new process each time, since failed logins are limited."""

    keeps_process = False

    def prepare(self, subject, plan, stored):
        subject.kill()
        super().prepare(subject, plan, stored)


class Stop(InRun):
    keeps_process = False

    def act(self, subject, plan, stored):
        subject.process.terminate()
        wait_for(lambda: subject.has_ended, "the end of takt")

    def judge(self, subject):
        assert subject.process.returncode == 0, f"exit status {subject.process.returncode}"
        subject.check_nothing_is_set_aside()
        subject.check_stored()
        return "ended"


def have_results(answers):
    return all("result" in answer for answer in answers)


def look(subject):
    views = "status", "diag", "messages", "tree", "loops", "drives", "forces"
    return have_results([*map(subject.ask, views), subject.ask("trend", operand="Setpoint")])


def command(subject):
    return have_results([
        subject.ask("user-set", name="anna", role="engineer", hash=PASSWORD_HASH),
        subject.ask("force", values=[{"operand": "Q0.5", "value": True}]),
        subject.ask("lift_forces", all=True),
        subject.ask("loops", loop="Level_PID"),
        subject.ask("backup")])


def use_servers(subject):
    return all([
        subject.fetch("/"),
        subject.fetch("/api/session"),
        subject.ask_modbus(bytes.fromhex("060000") + random.randbytes(2))[0] == 6,
        subject.ask_s7(s7_wire.write(s7_wire.item(s7_wire.M, 30, 2), random.randbytes(2)))[-1] == 0xFF])


def browse(subject):
    return all([
        subject.fetch("/api/set", {"operand": "MW32:INT", "value": random.randrange(999)}),
        *map(subject.fetch, ["/metrics", "/api/trend.csv?operand=Setpoint",
                             "/api/stream?topic=status&operand=Setpoint"])])


PHASES = {
    "reload": Reload(),
    "wrong-reload": WrongReload(),
    "start": Start(has_store=True),
    "first-start": Start(has_store=False),
    "start-on-terminals": Start(has_store=True, on_terminals=True),
    "start-with-tls": Start(has_store=True, with_tls=True),
    "reload-on-terminals": Reload(on_terminals=True),
    "stop": Stop(),
    "look": Serve(look),
    "command": Serve(command),
    "servers": Serve(use_servers),
    "browse": Browse(browse),
    "login": LogIn(Subject.log_in),
    "reload-without-memory": Reload(FAIL_FROM_THEN_ON),
}
