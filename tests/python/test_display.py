"""What people see: the report in a browser, a notebook's progress, and the command's start."""

import base64
import io
import re
import shutil
import subprocess
import sys

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

import loeve

# The smallest text on the screen, the labels that leave their picture, and the page's overflow.
MEASURE = """() => {
  const pictures = [...document.querySelectorAll('figure > svg')].filter(one => one.clientWidth);
  const cut = pictures.flatMap(picture => [...picture.querySelectorAll('text')].filter(text => {
    const [inner, outer] = [text.getBoundingClientRect(), picture.getBoundingClientRect()];
    return inner.left < outer.left - 2 || inner.right > outer.right + 2;
  }).map(text => text.textContent));
  return {
    pictures: pictures.length, figures: document.querySelectorAll('figure').length, cut,
    font: Math.min(...pictures.map(one => 13 * one.clientWidth / one.viewBox.baseVal.width)),
    overflow: document.documentElement.scrollWidth - window.innerWidth};
}"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_report_is_readable_wide_and_narrow(tmp_path):
    t = np.arange(120)
    months = pd.date_range("2010-01-01", periods=120, freq="MS")
    growth = np.exp(t / 55 + np.sin(t * np.pi / 6) / 8 + np.sin(t * t) / 40)
    loeve.fit(pd.Series(100 * growth, months, name="passengers")).report(tmp_path / "report.html")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto((tmp_path / "report.html").as_uri())
        assert "loeve found a rise from about" in page.inner_text("p")
        for width in (1200, 400):
            page.set_viewport_size({"width": width, "height": 800})
            seen = page.evaluate(MEASURE)
            assert seen["pictures"] == seen["figures"] > 8
            assert (seen["cut"], seen["overflow"]) == ([], 0)
            assert seen["font"] > 10


def test_a_notebook_shows_the_stage_and_its_steps():
    code = (
        "import numpy as np, loeve, loeve._child\n"
        "loeve._child.QUIET_SECONDS = 0\n"
        "fit = loeve.fit(np.sin(np.arange(300) / 5), model='network', training={'iterations': 900})"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbclient.NotebookClient(notebook).execute()
    text = "".join(output.text for output in notebook.cells[0].outputs)
    steps = [int(done) for done in re.findall(r"\rnetwork [^\r]* (\d+)/900", text)]
    assert steps and steps == sorted(steps)
    assert "\n" not in text


def test_a_reports_pictures_open(tmp_path):
    loeve.fit(np.sin(np.arange(60) / 2), model="mixture").report(tmp_path / "report.html")
    pictures = re.findall(r'data:image/png;base64,([^"]+)', (tmp_path / "report.html").read_text())
    assert pictures
    for picture in pictures:
        assert imread(io.BytesIO(base64.b64decode(picture))).std() > 0


def test_the_command_starts_without_pandas():
    code = "import sys, loeve.__main__; sys.exit('pandas' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
