import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
os.environ.setdefault("LOEVE_PROGRAM", str(ROOT / "build" / "loeve"))
os.environ["PYTHONPATH"] = str(ROOT / "src" / "python")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def program(tmp_path):
    """Runs the program in the test's folder, and gives its standard output."""

    def run(*arguments):
        command = [os.environ["LOEVE_PROGRAM"], *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
