"""Names for jobs, and JSON files that show when they are damaged."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vcgpu.engine.base import codec
from vcgpu.engine.base.files import replacing
from vcgpu.engine.base.version import SCHEMA
from vcgpu.kernels.errors import InputError


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, allow_nan=False).encode()).hexdigest()


def identity(command: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """What decides a job's results.

    Floats are rounded, since derived ones may differ in the last digit between machines. Options
    that are off are left out, so that a later release can add one and still know its stored work.
    """
    given = {name: v for name, v in parameters.items() if v is not None and v is not False}
    text = json.dumps(codec.encode({"command": command, **given}))
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.12g}") + 0.0)


def key_of(job: Mapping[str, Any]) -> str:
    return _digest(job)[:20]


def check_schema(schema: object, path: Path) -> None:
    if schema != SCHEMA:
        raise InputError(
            f"{path} has format {schema}, and this vcgpu reads format {SCHEMA}. Upgrade vcgpu."
        )


@codec.long_integers()
def write_sealed(path: Path, document: Mapping[str, Any]) -> None:
    content = codec.encode({"schema": SCHEMA, **document})
    with replacing(path) as stream:
        stream.write(f"{json.dumps(content | {'sha256': _digest(content)})}\n".encode())


@codec.long_integers()
def read_sealed(path: Path) -> dict[str, Any] | None:
    """None if the file is damaged."""
    try:
        content = json.loads(path.read_bytes())
        if not isinstance(content, dict) or content.pop("sha256", None) != _digest(content):
            return None
    except (ValueError, RecursionError):
        return None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error
    check_schema(content.get("schema"), path)
    return content
