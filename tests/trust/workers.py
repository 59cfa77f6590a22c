"""Trials in worker processes, which are replaced when they crash or hang."""

import multiprocessing
import signal
from multiprocessing.connection import wait

from trust.trial import Outcome, attempt

_TIMER = getattr(signal, "SIGVTALRM", None)


def _serve(pipe, cap):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while True:
        try:
            family, seed = pipe.recv()
        except EOFError:
            return
        if _TIMER:  # Unhandled, it ends a kernel that never looks for signals.
            signal.setitimer(signal.ITIMER_VIRTUAL, 1.5 * cap + 1)
        outcome = attempt(family, seed, cap)
        outcome.shown.clear()
        pipe.send(outcome)


class _Worker:
    def __init__(self, cap):
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, cap))
        self.process.start()
        theirs.close()

    def begin(self, job):
        self.job = job
        self.pipe.send(job)

    def post_mortem(self):
        self.process.join()
        code, (family, seed) = self.process.exitcode, self.job
        if _TIMER and code == -_TIMER:
            fault = ("refused", "out of CPU time, and deaf to signals")
        else:
            fault = ("error", f"the worker died with status {code}")
        return Outcome(family.name, seed, faults=[fault])

    def end(self):
        self.process.kill()
        self.process.join()
        self.pipe.close()


def outcomes(jobs, workers, cap):
    """The outcome of each pair (family, seed), as they come."""
    waiting, busy = jobs[::-1], {}

    def employ(worker):
        busy[worker.pipe] = worker
        worker.begin(waiting.pop())

    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                employ(_Worker(cap))
            for pipe in wait(list(busy)):
                try:
                    outcome = pipe.recv()
                except (EOFError, ConnectionError):
                    outcome = busy[pipe].post_mortem()
                if waiting and busy[pipe].process.is_alive():
                    employ(busy[pipe])
                else:
                    busy.pop(pipe).end()
                yield outcome
    finally:
        for worker in busy.values():
            worker.end()
