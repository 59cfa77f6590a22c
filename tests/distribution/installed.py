"""Installs a wheel as a user with no compiler would, and runs the tests on it.

The environment and a copy of the tests are in a temporary folder, away from the checkout.
Arguments that are not listed here go to pytest.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
# Later releases warn about how the oldest matplotlib calls them, and a warning fails a test.
OF_THE_SAME_AGE = ["pyparsing<3.3", "pillow<11.3"]
SHOW = """
from importlib.metadata import distributions
wanted = "numpy scipy tomli_w matplotlib pandas pyarrow openpyxl dask".split()
found = {d.name.replace("-", "_"): d.version for d in distributions()}
print(*(f"{name} {found[name]}" for name in wanted if name in found), sep=", ")
import sojourn._core.laws, sojourn.loops
print(sojourn.__file__)
"""


def oldest():
    """Each package that a user may need, at the least version that is declared."""
    project = SETTINGS["project"]
    extras = [
        project["optional-dependencies"][name]
        for name in project["optional-dependencies"]
        if name not in ("test", "docs")
    ]
    needs = [need for group in (project["dependencies"], *extras) for need in group]
    return [need.replace(">=", "==") for need in needs if ";" not in need] + OF_THE_SAME_AGE


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--oldest", action="store_true", help="with the oldest dependencies")
    parser.add_argument("--bare", action="store_true", help="with none of the extras")
    parser.add_argument("--keep", type=Path, help="work in this new folder, and leave it")
    options, tests = parser.parse_known_args()
    if not options.wheel.is_file():
        parser.error(f"there is no {options.wheel}. Run `make wheel` first.")
    wheel = options.wheel.resolve()
    wanted = [wheel, "pytest-xdist", "hypothesis"] if options.bare else [f"{wheel}[test]"]
    with tempfile.TemporaryDirectory(prefix="sojourn-") as name:
        folder = (options.keep or Path(name)).resolve()
        subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
        for source in SETTINGS["tool"]["cibuildwheel"]["test-sources"]:
            copy = shutil.copytree if (ROOT / source).is_dir() else shutil.copy
            copy(ROOT / source, folder / source)
        tools = folder / "env" / "bin"
        if emulator := shutil.which("qemu-x86_64"):
            (tools / "qemu-x86_64").symlink_to(emulator)
        environment = {k: v for k, v in os.environ.items() if k not in ("CC", "CXX", "PYTHONPATH")}
        environment |= {"PATH": str(tools), "OPENBLAS_NUM_THREADS": "1"}

        def python(*words):
            done = subprocess.run([tools / "python", *words], cwd=folder, env=environment)
            if done.returncode:
                sys.exit(done.returncode)

        pins = oldest() if options.oldest else []
        python("-m", "pip", "install", "-q", "--no-compile", "--only-binary=:all:", *wanted, *pins)
        python("-c", SHOW)
        python("-m", "pytest", "-q", "-n", "auto", "--maxprocesses=8", "--dist=worksteal", *tests)


if __name__ == "__main__":
    main()
