"""How a result of today is set against a released one."""

import numpy as np
import pandas as pd
import pytest


def assert_no_bolder(found, released, path=""):
    """The same values. An error may have grown. It, or a good flag, may have been withdrawn."""
    last = path.rsplit("/", 1)[-1]
    if isinstance(released, dict):
        for key, value in released.items():
            assert_no_bolder(found[key], value, f"{path}/{key}")
    elif isinstance(released, list):
        for pair in zip(found, released, strict=True):
            assert_no_bolder(*pair, path)
    elif last.endswith("error") and released is not None:
        assert found is None or found >= released * (1 - 1e-9), path
    elif last == "errors_from_bethe" and released is not None:
        assert abs(found) <= abs(released) * (1 + 1e-9), path
    elif last.endswith("equilibrated"):
        assert found in (released, False), path
    elif last != "warnings":
        assert_holds(found, released, 1e-9, path)


def as_lists(table):
    """Of a frame or of arrays, with None for what is missing."""
    columns = {name: np.asarray(table[name]) for name in table}
    return {name: np.where(pd.isna(own), None, own).tolist() for name, own in columns.items()}


def assert_holds(found, released, rel=0.0, path=""):
    """`found` has all of `released`, and may have more keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{path}/{key}"
            assert_holds(found[key], value, rel, f"{path}/{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), path
        for pair in zip(found, released, strict=True):
            assert_holds(*pair, rel, path)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=rel, abs=rel * 1e-6), path
    else:
        assert found == released, path
