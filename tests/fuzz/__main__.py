"""Fuzz our parsers with atheris: `python tests/fuzz TARGET FOLDER [--minutes 10]`.

FOLDER keeps the corpus from run to run, and one input for each kind of finding. A finding is an
exception, or an input that takes too long. The exit status is 1 if there was any.

TARGET is `cue`, `tags`, `joined`, `text`, `msgpack` or `json`. The minutes are CPU time. atheris is
not among the project's dependencies, so install it first with `pip install atheris`.
"""

import argparse
import math
import os
import resource
import sys
import time
import traceback
from pathlib import Path

import atheris

MEMORY_BYTES = 2 << 30
#: CPU time, with the instrumentation's cost in it.
SLOWEST_SECONDS = 2.0
#: Wall-clock time after which libFuzzer ends the run, since the input may never return.
HUNG_SECONDS = 300
LONGEST_INPUT_BYTES = 1 << 14


class Run:
    """Goes on after a finding, and counts CPU time, so that a busy machine fuzzes no less."""

    def __init__(self, check, folder, seconds, deadline):
        self.check, self.folder, self.seconds = check, folder, seconds
        self.deadline = deadline
        self.began = time.process_time()
        self.executions, self.slowest, self.findings = 0, 0.0, set()

    def __call__(self, data):
        before = time.process_time()
        try:
            self.check(data)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            self.note(f"{type(error).__name__}-{place.name}-{place.lineno}", data)
        now = time.process_time()
        self.executions += 1
        self.slowest = max(self.slowest, now - before)
        if now - before > SLOWEST_SECONDS:
            self.note("slow", data)
        if now - self.began > self.seconds or time.monotonic() > self.deadline:
            print(
                f"{self.folder.name}: {(now - self.began) / 60:.1f} CPU minutes, "
                f"{self.executions} executions, the slowest {self.slowest:.2f} s, "
                f"{len(self.findings)} findings",
                flush=True,
            )
            os._exit(bool(self.findings))  # libFuzzer never returns.

    def note(self, kind, data):
        if kind not in self.findings:
            self.findings.add(kind)
            (self.folder / kind).write_bytes(data)
            print(f"finding: {self.folder / kind}", flush=True)


def main():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    sys.path[0] = str(Path(__file__).parent.parent)
    with atheris.instrument_imports(include=["coverd", "coverindex"]):
        from fuzz.targets import TARGETS

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, default=10, help="of CPU time")
    parser.add_argument("--within", type=float, default=math.inf, help="minutes by the clock")
    arguments = parser.parse_args()
    deadline = time.monotonic() + 60 * arguments.within
    folder = arguments.folder / arguments.target
    for name in ("corpus", "scratch"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    target = TARGETS[arguments.target](folder / "scratch")
    for number, seed in enumerate(target.seeds()):
        (folder / "corpus" / f"seed-{number}").write_bytes(seed)
    flags = [
        f"-max_len={LONGEST_INPUT_BYTES}",
        f"-timeout={HUNG_SECONDS}",
        f"-artifact_prefix={folder}/",
        "-seed=1",
    ]
    run = Run(target.check, folder, 60 * arguments.minutes, deadline)
    atheris.Setup([sys.argv[0], *flags, str(folder / "corpus")], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
