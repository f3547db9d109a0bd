"""Lets one signature serve both a public function and the campaigns."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec

from vcgpu.engine.base.job import Outcome, PreparedJob

Arguments = ParamSpec("Arguments")


def runs(prepare: Callable[Arguments, PreparedJob[Outcome]]) -> Callable[Arguments, Outcome]:
    """Makes the function run the job that it prepares. `inspect.unwrap` gives it back."""

    @functools.wraps(prepare)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Outcome:
        call = prepare(*arguments, **keywords)
        return call.job.run(call.where, call.report, call.checkpoint)

    signature = inspect.signature(prepare)
    (result,) = signature.return_annotation.__args__
    vars(run)["__signature__"] = signature.replace(return_annotation=result)
    run.__annotations__ = run.__annotations__ | {"return": result}
    return run
