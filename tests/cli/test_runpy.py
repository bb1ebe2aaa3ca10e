"""A program that runs `derive` as a module keeps its own exit."""

import subprocess
import sys

HOST = """
import atexit, runpy, sys
atexit.register(print, "the host's handler")
sys.argv = ["derive", "check", "missing.toml"]
try:
    runpy.run_module("derive", run_name="__main__", alter_sys=True)
except SystemExit as stop:
    print("status", stop.code)
"""


def test_the_host_keeps_its_status_and_its_exit_handlers():
    run = subprocess.run([sys.executable, "-c", HOST], capture_output=True, text=True, check=False)
    assert run.returncode == 0
    assert run.stdout.splitlines() == ["status 2", "the host's handler"]
