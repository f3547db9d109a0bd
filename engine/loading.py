"""`load`: a stored result, as the object that made it."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import vcgpu
from vcgpu.engine import codec
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.exact.rows import Rows
from vcgpu.engine.files import read_arrays
from vcgpu.engine.graphs.text import read_text
from vcgpu.engine.result import PathLike, Report, Result
from vcgpu.engine.sealed import check_schema
from vcgpu.kernels.errors import InputError


def load(path: PathLike) -> Result:
    """Reads a .json or .npz result, or a campaign from its folder or its results.csv."""
    path = Path(path)
    folder = path.parent if path.name in ("results.csv", "campaign.json") else path
    if (folder / "campaign.json").is_file():
        return _campaign(folder)
    if path.is_dir():
        raise InputError(f"{path} holds no campaign. Give the --out folder of `vcgpu run`.")
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} holds only a table. Read it with pandas, or store .json or .npz.")
    arrays = (read_arrays(path) or {}) if path.suffix.lower() == ".npz" else None
    try:
        with codec.long_integers():
            document = json.loads(read_text(path) if arrays is None else arrays["json"].item())
        check_schema(document["schema"], path)
        result = from_document(document)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged, or is not a result of vcgpu.") from None
    if isinstance(result, ExactBatchResult) and arrays and "cover_size" in arrays:
        return replace(result, rows=Rows.from_arrays(arrays))
    return result


def from_document(document: Mapping[str, Any]) -> Result:
    command, results = document["command"], document["results"]
    if command == "popdyn":
        name = "ThresholdResult" if "x_c" in results else "CavityResult"
    else:
        name = f"{command.title().replace('-', '')}Result"
    return codec.decode(getattr(vcgpu, name), {**document, **results})


def _campaign(folder: Path) -> Result:
    from vcgpu.engine.campaigns.result import gather
    from vcgpu.engine.campaigns.store import Store

    store, report = Store(folder), Report()
    chunks, damaged = store.read()
    if damaged:
        report.warn(f"{len(damaged)} chunks in {folder} are damaged. Run the campaign again.")
    result = gather(store, chunks, report)
    if missing := result.grid_points - result.finished_points:
        report.warn(f"{missing} grid points in {folder} are not finished, and are left out.")
    return replace(result, warnings=tuple(report.warnings))
