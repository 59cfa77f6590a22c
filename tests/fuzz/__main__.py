"""Fuzz the readers. `make fuzz` runs this; see --help."""

import argparse
import marshal
import os
import random
import re
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

TRACED = ("sojourn._formats", "sojourn._studies.fitting", "sojourn._cli.requirements")


class Campaign:
    """Counts the outcomes, and keeps the first input that fails in each place."""

    def __init__(self, kept):
        self.kept, self.counts, self.spent, self.faults = kept, {}, Counter(), Counter()

    def attempt(self, case):
        from .targets import OutOfTime, outcome_of

        start = time.process_time()
        try:
            outcome = outcome_of(case)
        except (Exception, OutOfTime) as error:
            outcome = "FAULT"
            self.keep(case, error)
        self.counts.setdefault(case.target, Counter())[outcome] += 1
        self.spent[case.target] += time.process_time() - start

    def keep(self, case, error):
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if re.search(r"\b(sojourn|fuzz).", frame.filename)][-1]
        name = f"{case.target}-{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        self.faults[name] += 1
        if self.faults[name] == 1:
            (folder := self.kept / name).mkdir(parents=True, exist_ok=True)
            for file, content in case.files.items():
                (folder / file).write_bytes(content)
            report = "".join(traceback.format_exception(error))
            (folder / "traceback").write_text(report, errors="backslashreplace")
            print(f"{folder}: {error!r:.200}", flush=True)

    def report(self):
        for target, counts in self.counts.items():
            outcomes = ", ".join(f"{count} {word}" for word, count in sorted(counts.items()))
            print(f"{target:13} {counts.total():7} inputs: {outcomes}")
        total = sum(counts.total() for counts in self.counts.values())
        print(f"{total} inputs, and faults in {len(self.faults)} places", flush=True)
        return int(bool(self.faults))


def blind(campaign, targets, seconds, seed):
    """Each target gets the same time. Its inputs follow from the seed alone."""
    from .mutations import mutated
    from .seeds import seeds

    for target in targets:
        rng, end = random.Random(f"{target} {seed}"), time.process_time() + seconds / len(targets)
        while time.process_time() < end:
            campaign.attempt(mutated(rng, rng.choice(seeds(target))))
    return campaign.report()


def guided(campaign, targets, seconds, seed):
    """libFuzzer keeps the inputs that reach new lines of a reader, and they are changed further."""
    import atheris

    from .mutations import mutated
    from .seeds import Case, seeds

    def unpacked(data):
        return Case(*marshal.loads(data)) if data else None

    def mutate(data, room, number):
        rng = random.Random(number)
        fresh = len(data) < 8 or rng.random() < 0.3
        case = rng.choice(seeds(rng.choice(targets))) if fresh else unpacked(data)
        packed = marshal.dumps(tuple(mutated(rng, case)))
        return packed if len(packed) <= room else data

    def attempt(data):
        if len(data) >= 8:
            campaign.attempt(unpacked(data))
        if time.process_time() > end:
            os._exit(campaign.report())  # libFuzzer never returns

    blind(Campaign(campaign.kept), targets, 0.5 * len(targets), seed)  # to import what is traced
    for name, module in list(sys.modules.items()):
        if name.startswith(TRACED):
            for function in functions_of(module):
                atheris.instrument_func(function)
    end = time.process_time() + seconds
    flags = [f"-seed={seed + 1}", "-max_len=60000", "-len_control=0", "-verbosity=0"]
    flags += ["-timeout=0", f"-artifact_prefix={campaign.kept}/"]
    atheris.Setup([sys.argv[0], *flags], attempt, custom_mutator=mutate)
    atheris.Fuzz()


def functions_of(module):
    own = [v for v in vars(module).values() if getattr(v, "__module__", "") == module.__name__]
    own += [member for kind in own if isinstance(kind, type) for member in vars(kind).values()]
    return {
        function
        for function in own
        if type(function) is type(main) and function.__code__.co_filename == module.__file__
    }


def main():
    from .targets import TARGETS

    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}; all by default")
    parser.add_argument("--seconds", type=float, default=300, help="of CPU time, in all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--guided", action="store_true", help="by coverage, which needs atheris")
    parser.add_argument("--keep", type=Path, default=Path("build/fuzz"), help="for failing inputs")
    options = parser.parse_args()
    run, targets = guided if options.guided else blind, options.targets or list(TARGETS)
    return run(Campaign(options.keep), targets, options.seconds, options.seed)


if __name__ == "__main__":
    sys.exit(main())
