"""The stage `tests`: `pytest -m gpu`."""

import re
from collections import Counter

from gpu_check.report import quoted
from gpu_check.stage import FROM_THE_CHECKOUT, PYTHON, Skipped, Stage

_PYTEST = PYTHON, "-m", "pytest", "-m", "gpu", "-p", "no:cacheprovider", "--color=no"
_MOST_WORKERS = 8  # each opens the GPU, and the tests use the other cores to compare
_SECONDS_FOR_A_TEST = 150
_MOST_SHOWN = 150  # lines of failures


def device_tests(stage: Stage) -> None:
    listed = stage.run(*_PYTEST, "--collect-only", "-q", variables=FROM_THE_CHECKOUT)
    if listed.status != 0:
        stage.fail("Collecting the tests", listed)
        return
    tests = sum("::" in line for line in listed.stdout.splitlines())
    if not stage.machine.gpus:
        raise Skipped(f"{tests} tests were collected. They need a GPU, so none was run.")
    workers = min(_MOST_WORKERS, max(2, stage.machine.cores // 2))
    options = f"-n{workers}", f"--timeout={_SECONDS_FOR_A_TEST}", "--tb=short", "--show-capture=no"
    done = stage.run(*_PYTEST, "-v", "--durations=5", *options, variables=FROM_THE_CHECKOUT)
    # From the lines that it prints as it goes, since a run that is stopped has no summary.
    ended = re.findall(r"^\[gw\d+\] .*?([A-Z]+) (\S+::.*?) *$", done.stdout, re.M)
    counts = Counter(outcome.lower() for outcome, _ in ended)
    told = ", ".join(f"{count} {outcome}" for outcome, count in counts.items()) or "none ended"
    stage.say(f"Of {tests} tests: {told}.")
    if done.status == 0 and counts["passed"] == tests:
        stage.say(*quoted(done.stdout, 7))
        return
    stage.fail(f"pytest {done.ending}.")
    stage.say(*(f"- {outcome}: `{test}`" for outcome, test in ended if outcome != "PASSED"))
    begun = re.findall(r"^(\S+\.py::.*?) *$", done.stdout, re.M)
    stuck = sorted({*begun} - {test for _, test in ended})
    stage.say(*(f"- did not end: `{test}`" for test in stuck))
    _, found, failures = done.stdout.partition("= FAILURES =")
    first = "\n".join(failures.splitlines()[1:_MOST_SHOWN])
    stage.say(*(quoted(first, _MOST_SHOWN) if found else quoted(done.stdout + done.stderr)))
