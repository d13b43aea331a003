import os
import re
import subprocess
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
NUMBER = r"-?\d+\.\d+(?:e-?\d+)?"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def shell(tmp_path):
    """Runs a command as if in the project's root, and gives its standard output."""
    for folder in ("data", "configs", "scripts"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    path = f"{Path(os.environ['LOEVE_PROGRAM']).parent}:{os.environ['PATH']}"

    def run(command):
        done = subprocess.run(
            ["bash", "-ec", command],
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_tutorial_prints_what_it_shows(shell):
    steps = re.split(r"^\$ ", "".join(blocks("docs/tutorial.md", "console")), flags=re.MULTILINE)[
        1:
    ]
    assert len(steps) > 6
    for step in steps:
        command, shown = step.split("\n", 1)
        printed = shell(command)
        assert re.sub(NUMBER, "#", printed) == re.sub(NUMBER, "#", shown), command
        # Another processor rounds differently, which moves where the optimiser stops.
        found, wanted = ([*map(float, re.findall(NUMBER, text))] for text in (printed, shown))
        assert found == pytest.approx(wanted, rel=0.05, abs=0.02), command


def test_the_examples_run(shell, tmp_path):
    for block in blocks("docs/examples.md", "sh"):
        shell(block)
    assert all((tmp_path / name).exists() for name in ("another.npy", "another.wav", "load.svg"))
    spectrogram = pd.read_csv(tmp_path / "spectrogram.csv")
    assert spectrogram.frequency[
        spectrogram[spectrogram.seconds.between(0.49, 0.51)].density.idxmax()
    ] == pytest.approx(250, abs=20)
    music, filled = (pd.read_csv(tmp_path / name) for name in ("demo/music.csv", "filled.csv"))
    errors = (filled.amplitude - music.amplitude)[filled.filled == 1]
    assert len(errors) > 400
    assert errors.std() < 0.03
    restored = np.frombuffer((tmp_path / "restored.wav").read_bytes()[-4 * len(music) :], "<f4")
    assert abs(restored - music.amplitude)[17990:18010].max() < 0.02
    record = np.loadtxt(tmp_path / "demo/quake.AT2", skiprows=4).ravel()
    motions = pd.read_csv(tmp_path / "motions.csv", index_col=0)
    assert (motions.std() / record.std()).between(0.8, 1.25).all()
    moved = motions.cumsum().cumsum().abs().max().median()
    assert 0.5 < moved / abs(record.cumsum().cumsum()).max() < 2
    assert "part_temperature" in pd.read_csv(tmp_path / "load_ahead.csv")
    whole, alone = (pd.read_csv(tmp_path / name) for name in ("whole.csv", "alone.csv"))
    assert (whole.mouth - 5 - 2 * whole.source.shift(3))[200:240].abs().max() < 0.3
    assert (whole.mouth_upper - whole.mouth_lower).sum() < (alone.upper - alone.lower).sum() / 4
    assert re.search(
        r"source leads mouth by (3|2\.9)", (tmp_path / "runs/gauges/report.html").read_text()
    )


def test_the_readmes_first_lines_draw_a_spectrum_and_forecast(shell, tmp_path):
    assert "sd_observed" in shell(blocks("README.md", "sh")[0])
    assert "<svg" in (tmp_path / "spectrum.svg").read_text()


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_python_examples_print_a_forecast(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks(page, "python")[0])
    assert "sd_observed" in capsys.readouterr().out


def test_the_pytorch_page_runs_and_shows_the_tested_cpp(shell, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/torch.md", "python")[0], {})
    assert "sd_observed" in shell("loeve predict refined.safetensors --ahead 1")
    shown = textwrap.indent(blocks("docs/torch.md", "cpp")[0], "  ")
    assert shown in (ROOT / "examples" / "load_weights.cpp").read_text()


def test_the_recipe_finds_what_the_refurbishment_brought(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(blocks("docs/tutorial.md", "python")[1], names)
    # The jump is about 70 visits a day.
    assert names["gain"].median() == pytest.approx(28 * 70, rel=0.25)
