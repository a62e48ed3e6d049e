"""The command skips Python's teardown, and nothing else."""

import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(("words", "status"), [("example", 0), ("run none.toml", 2), ("-h", 0)])
def test_the_command_ends_with_its_status_its_output_and_its_exit_handlers(tmp_path, words, status):
    code = """import atexit, skfem_safe.cli as cli
main = cli.main
cli.main = lambda: atexit.register(print, "tidied") and main()
cli.command()"""
    command = [sys.executable, "-c", code, *words.split()]
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == status and done.stdout.endswith("tidied\n")
