"""The package as it is installed: from a wheel, far from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def listing(folder):
    """Python keeps its bytecode in __pycache__ where it may."""
    files = (path for path in folder.rglob("*.*") if "__pycache__" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in files}


def test_an_installed_copy_reports_without_writing_to_itself(tmp_path):
    site = tmp_path / "site"
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site)
    before = listing(site)
    bundled = {path.name for path in (ROOT / "derive" / "papers").glob("*.toml")}
    assert bundled and bundled == {path.name for path in (site / "derive" / "papers").iterdir()}

    (tmp_path / "decay.ode").write_text("par a=1, tau=1\nx'=-a*delay(x,tau)\ninit x=1\n")
    script = "import derive.cli; print(derive.__file__); exit(derive.cli.main())"
    out = subprocess.check_output(
        [sys.executable, "-B", "-c", script, "report", "decay.ode"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(site)},
        text=True,
    )
    assert out.startswith(str(site))
    assert (tmp_path / "reports/decay/report.pdf").read_bytes().startswith(b"%PDF")
    assert listing(site) == before
