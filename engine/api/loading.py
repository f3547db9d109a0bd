"""`load`: a stored result, as the object that made it."""

import json
from pathlib import Path

from vcgpu.engine.api.registry import METHODS, RESULTS
from vcgpu.engine.base import codec
from vcgpu.engine.base.files import PathLike, read_arrays
from vcgpu.engine.base.result import Result, from_document
from vcgpu.engine.base.sealed import check_schema
from vcgpu.engine.campaigns.result import open_campaign
from vcgpu.engine.formats.scanning.text import read_text
from vcgpu.kernels.errors import InputError


def load(path: PathLike) -> Result:
    """Reads a .json or .npz result, or a campaign from its folder or its results.csv."""
    path = Path(path)
    folder = path.parent if path.name in ("results.csv", "campaign.json") else path
    if (folder / "campaign.json").is_file():
        return open_campaign(folder, METHODS)
    if path.is_dir():
        raise InputError(f"{path} holds no campaign. Give the --out folder of `vcgpu run`.")
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} holds only a table. Read it with pandas, or store .json or .npz.")
    arrays = (read_arrays(path) or {}) if path.suffix.lower() == ".npz" else None
    try:
        with codec.long_integers():
            document = json.loads(read_text(path) if arrays is None else arrays["json"].tobytes())
        check_schema(document["schema"], path)
        return from_document(RESULTS, document)._with_arrays(arrays or {})
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged, or is not a result of vcgpu.") from None
