import pytest

BATCH = """
command = "exact-batch"
seed = 3
[parameters]
samples = 300
[grid]
N = [12, 17]
c = [0.5, 1.0]
"""


@pytest.fixture
def config(tmp_path):
    """Writes a config: by default BATCH, with pairs of old and new text replaced."""

    def write(*edits, text=BATCH, encoding="utf-8"):
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "campaign.toml").write_bytes(text.encode(encoding))
        return tmp_path / "campaign.toml"

    return write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
