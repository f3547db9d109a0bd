"""The stage `build`: installs the checkout into the work folder, and runs `vcgpu doctor`."""

import hashlib
import json
import shutil

from gpu_check.environment import source_module
from gpu_check.report import quoted, row, table_head
from gpu_check.stage import CHECKOUT, PYTHON, Stage

_SOURCE = "cli", "configs", "engine", "kernels", "src", "CMakeLists.txt", "pyproject.toml"
_WHICH_VCGPU = """
import vcgpu.kernels._native as native
from importlib.metadata import version
print(version("vcgpu"), native.__file__)
"""
_WITHOUT_EDITABLE = '''"""An editable install of vcgpu would be found before this build."""
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "vcgpu" not in type(finder).__module__]
'''


def source_digest() -> str:
    """Of all that goes into the build."""
    digest = hashlib.sha256(PYTHON.encode())
    for top in map(CHECKOUT.joinpath, _SOURCE):
        for path in sorted([top, *top.rglob("*")]):
            if path.is_file() and path.suffix != ".pyc":
                digest.update(bytes(path.relative_to(CHECKOUT)) + path.read_bytes())
    return digest.hexdigest()[:12]


def ensure_built(stage: Stage) -> bool:
    """Any stage can be the first to run."""
    stamp, digest = stage.site / "built-from", source_digest()
    if stamp.exists() and stamp.read_text() == digest:
        return True
    shutil.rmtree(stage.site, ignore_errors=True)
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
    places = "--target", stage.site, "--config-settings", f"build-dir={stage.work / 'objects'}"
    built = stage.run(PYTHON, "-m", "pip", "install", *offline, *places, CHECKOUT)
    if built.status != 0:
        stage.fail("The build", built)
        stage.say("With a network, `--install-missing` fetches any package that is missing.")
        return False
    if str(stage.site) not in (which := stage.run(PYTHON, "-c", _WHICH_VCGPU)).stdout:
        (stage.site / "sitecustomize.py").write_text(_WITHOUT_EDITABLE)
        which = stage.run(PYTHON, "-c", _WHICH_VCGPU)
    version = source_module("engine/base/version.py")["__version__"]
    if not which.stdout.startswith(f"{version} {stage.site}"):
        stage.fail(f"Python does not find vcgpu {version} in the build.")
        stage.say(*quoted(which.stdout + which.stderr))
        return False
    stamp.write_text(digest)
    stage.say(f"Built vcgpu {version} in {built.seconds:.0f} s, without the network.", "")
    return True


def self_checks(stage: Stage) -> None:
    done = stage.run(PYTHON, "-m", "vcgpu", "doctor", "--json")
    if done.status != 0:
        stage.fail("`vcgpu doctor`", done)
        return
    doctor = json.loads(done.stdout)["results"]
    versions = ", ".join(f"{name} {version}" for name, version in doctor["versions"].items())
    stage.say(f"`vcgpu doctor` took {done.seconds:.0f} s, with {versions}.", "")
    stage.say(*table_head("device", "self-check", "outcome"))
    for check in doctor["self_checks"]:
        outcome = "passed" if check["passed"] else f"FAILED: {check['problem']}"
        stage.say(row(check["device"], check["check"], outcome))
    for backend in doctor["backends"]:
        expected = backend["name"] == "cpu" or stage.machine.gpus or stage.machine.is_broken
        if expected and not backend["usable"]:
            stage.fail(f"{backend['name']}: {backend['problem']}. {backend['remedy'] or ''}")
    if done.stderr.strip():
        stage.say("", "It also printed this:", *quoted(done.stderr))
