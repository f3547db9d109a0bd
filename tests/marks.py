import pytest


def exhaustive(*values):
    """A case that only `pytest -m exhaustive` runs, since CI has no time for it."""
    return pytest.param(*values, marks=pytest.mark.exhaustive)
