#!/usr/bin/env python3
"""Regenerate reports/ for the bundled papers, or run the tests.

Needs only Python 3.11 or newer. Where a dependency is missing, it is installed in .venv.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
from importlib import metadata, util
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Written last, so that a set-up that was cut short is never taken for a finished one.
INSTALLED = VENV / "installed.txt"
UNFINISHED = VENV / "unfinished"


class SetUpError(Exception):
    """The dependencies could not be installed."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a bundled paper (default: all)")
    parser.add_argument("--force", action="store_true", help="rebuild reports that are current")
    parser.add_argument(
        "--texts", type=Path, metavar="DIR", help="check each paper's claims against DIR/NAME.txt"
    )
    parser.add_argument(
        "--test", nargs=argparse.REMAINDER, help="run the tests; what follows goes to pytest"
    )
    arguments = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        parser.error("Python 3.11 or newer is needed")
    papers = sorted(path.stem for path in (ROOT / "derive" / "papers").glob("*.toml"))
    for name in set(arguments.names).difference(papers):
        parser.error(f"no bundled paper is called {name}; choose from {', '.join(papers)}")

    needed = requirements(testing=arguments.test is not None)
    if missing := [line for line in needed if not is_met(line)]:
        return rerun_in_venv(needed, missing)
    if arguments.test is not None:
        return run_tests(arguments.test)
    from derive.cli import build

    return build(arguments.names or papers, ROOT / "reports", arguments.force, arguments.texts)


def run_tests(options: list[str]) -> int:
    from derive.run.workers import default_workers, single_threaded_blas

    single_threaded_blas()
    sharing = ["-n", str(default_workers()), "--dist", "loadgroup", "--no-loadscope-reorder"]
    command = [sys.executable, "-m", "pytest", *sharing]
    return subprocess.call([*command, *options], cwd=ROOT)


def requirements(testing: bool) -> list[str]:
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if testing:
        return project["dependencies"] + project["optional-dependencies"]["test"]
    return project["dependencies"]


def is_met(requirement: str) -> bool:
    """Whether this Python has `name>=1.2,<3` or `name==1.2`, the forms that we use."""
    name = re.split("[<>=]", requirement)[0]
    try:
        version = numbers(metadata.version(name))
    except metadata.PackageNotFoundError:
        return False
    for operator, text in re.findall(r"(>=|==|<)([\d.]+)", requirement):
        bound = numbers(text)
        if not {">=": version >= bound, "==": version == bound, "<": version < bound}[operator]:
            return False
    return True


def numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


def rerun_in_venv(needed: list[str], missing: list[str]) -> int:
    from derive.run.locking import locked

    if os.environ.get("DERIVE_SET_UP") == str(VENV):
        INSTALLED.unlink(missing_ok=True)
        raise SetUpError(f"{VENV} has lost {', '.join(missing)}. Run this again to mend it.")
    if not venv_has(needed):
        with locked(ROOT / ".venv.lock", f"Waiting for another run that is setting up {VENV}."):
            if not venv_has(needed):
                install(needed, missing)
    command = [str(VENV_PYTHON), str(ROOT / "build.py"), *sys.argv[1:]]
    environment = {**os.environ, "DERIVE_SET_UP": str(VENV)}
    if os.name == "posix":
        os.execve(VENV_PYTHON, command, environment)
    return subprocess.call(command, env=environment)


def venv_has(needed: list[str]) -> bool:
    if not (INSTALLED.exists() and VENV_PYTHON.exists()) or UNFINISHED.exists():
        return False
    return set(needed) <= set(INSTALLED.read_text(encoding="utf-8").splitlines())


def install(needed: list[str], missing: list[str]) -> None:
    names = ", ".join(re.split("[<>=]", line)[0] for line in missing)
    say(f"This Python lacks {names}.\nInstalling the dependencies in {VENV}; this happens once.")
    # An interrupted pip can leave a package half written, which a second pip would not notice.
    if UNFINISHED.exists() or not usable_venv():
        shutil.rmtree(VENV, ignore_errors=True)
        VENV.mkdir(exist_ok=True)
        UNFINISHED.touch()
        create_venv()
    UNFINISHED.touch()
    own_pip = succeeds([str(VENV_PYTHON), "-m", "pip", "--version"])
    pip = [str(VENV_PYTHON if own_pip else sys.executable), "-m", "pip"]
    target = [] if own_pip else ["--python", str(VENV_PYTHON)]
    options = ["install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
    if subprocess.call([*pip, *target, *options, *needed], stdout=sys.stderr):
        raise SetUpError("pip could not install the dependencies. Mend that, and run this again.")
    INSTALLED.write_text("\n".join(needed) + "\n", encoding="utf-8")
    UNFINISHED.unlink()
    say("The dependencies are installed.")


def usable_venv() -> bool:
    return VENV_PYTHON.exists() and succeeds([str(VENV_PYTHON), "-c", "import tomllib, pip"])


def create_venv() -> None:
    # Debian's Python comes without ensurepip, but an outer pip can fill a bare environment.
    command = [sys.executable, "-m", "venv", str(VENV)]
    if not succeeds(command) and not (
        util.find_spec("pip") and succeeds([*command, "--without-pip"])
    ):
        raise SetUpError(f"{VENV} could not be created. On Debian, install python3-venv.")


def succeeds(command: list[str]) -> bool:
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (SetUpError, OSError) as error:
        say(f"build.py: {error}")
        sys.exit(4)
    except KeyboardInterrupt:
        say("Interrupted. The next run takes up the work.")
        sys.exit(130)
