import pytest
from hypothesis import given
from hypothesis import strategies as st

import vcgpu
from vcgpu.cli.campaigns import run
from vcgpu.engine.api.registry import METHODS
from vcgpu.engine.base.report import Report
from vcgpu.engine.campaigns.config import read_config, shipped
from vcgpu.engine.campaigns.grid import grid_points


def keys(path):
    return [point.key for point in grid_points(read_config(path, METHODS), True, Report())]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r", "\n\n"])
def test_configs_as_people_save_them(config, encoding, end):
    plain = keys(config())
    assert keys(config("seed = 3", "seed = 3 # é", "\n", end, encoding=encoding)) == plain


def test_spellings_of_one_job_share_their_work(config):
    plain = keys(config())
    same = "c = [0.5, 1.0]", "degree = [1, 2]", "samples = 300", "samples = 1e3\nsize-only = false"
    assert keys(config(*same, "exact-batch", "exact_batch")) == plain
    assert not set(keys(config("seed = 3", "seed = 4"))) & set(plain)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("samples", "sampels", "'sampels'. Did you mean 'samples'"),
        ("N =", "n =", "Did you mean 'N'"),
        ("[grid]", "[gird]", "Did you mean 'grid'"),
        ("exact-batch", "exact", "Did you mean 'exact-batch'"),
        ('command = "exact-batch"', "", "no command"),
        ("[parameters]", "", r"samples belongs under \[parameters\]"),
        ("samples = 300", "N = 3", "N is given twice"),
        ("samples = 300", 'size_only = "no"', "true or false"),
        ("samples = 300", "samples = 3 00", "line 5"),
        ("[12, 17]", "12", "needs a list"),
        ("[12, 17]", "[12, 12.0]", "repeats an earlier"),
        ("[12, 17]", "[12, 600]", "at N = 600, c = 0.5: N = 600 is out of range"),
        ("1.0]", "7.0]", "at N = 12, c = 7.0: .*only 66 pairs"),
        ("1.0]", "nan]", "finite"),
        ("c = [0.5, 1.0]", 'degrees_of = ["none.gr"]', "cannot read"),
        (
            "c = [0.5, 1.0]",
            f"c = {list(range(250))}\ndegree = {list(range(250))}",
            "past the limit",
        ),
        ("seed = 3", 'backend = "gpu"', "unknown backend"),
    ],
)
def test_a_bad_config_is_refused_before_any_work(config, out, old, new, message):
    with pytest.raises(vcgpu.InputError, match=message):
        vcgpu.run(config(old, new), out)
    assert not out.exists()


def test_an_impossible_cover_is_refused_before_any_work(config, out):
    with pytest.raises(vcgpu.InputError, match=r"at x = 0\.3: .*at least 0\.3920"):
        vcgpu.run(config(text='command = "popdyn"\nparameters.T = 0\ngrid.x = [0.5, 0.3]'), out)


VALUES = [
    "1",
    "-1",
    "0.5",
    "30",
    "1e400",
    "9" * 30,
    "true",
    '"a"',
    "[]",
    "[1, 2]",
    '[[1], "a"]',
    "{a = 1}",
    "2026-01-01",
]
NAMES = "N c x T mu seed samples sweeps graph ensemble degree_distribution peaks tempering index"


@given(
    st.sampled_from(["popdyn", "anneal", "exact-batch"]),
    st.dictionaries(
        st.sampled_from(NAMES.split()),
        st.tuples(st.booleans(), st.sampled_from(VALUES)),
        max_size=3,
    ),
)
def test_any_values_are_taken_or_refused(config, command, entries):
    lines = [
        f"grid.{k} = [{v}]" if grid else f"parameters.{k} = {v}" for k, (grid, v) in entries.items()
    ]
    path = config(text="\n".join([f'command = "{command}"', *lines]))
    try:
        assert len(keys(path)) == 1
    except vcgpu.InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("name", shipped())
def test_shipped_campaigns_are_valid_and_listed(name):
    assert len(keys(name)) > 2
    assert name in run.__annotations__["config"].__metadata__[0].help
