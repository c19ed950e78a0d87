"""The HTML page, as text and in a browser."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from layoutopt import WindRose
from layoutopt.farm import Stage
from layoutopt.report.page import report_files
from layoutopt.report.tables.summary import REPORT_FILES, result_tables

NAME = r"<script>document.title='run'</script> $\oops{$ 風"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# Chooses each direction in turn, and writes down what a reader would then see.
READER = """
<script>
addEventListener("load", () => {
  const menu = document.querySelector("select");
  const visible = () => [...document.querySelectorAll("#wakes img")].filter(image => image.offsetWidth);
  const seen = {title: document.title, first: visible().map(image => image.alt), chosen: {}, sources: []};
  for (const option of menu.options) {
    menu.value = option.value;
    menu.dispatchEvent(new Event("change"));
    seen.chosen[option.text] = visible().map(image => image.alt);
    seen.sources.push(visible()[0].src);
  }
  seen.sources = new Set(seen.sources).size;
  seen.broken = [...document.images].filter(image => !image.naturalWidth).length;
  document.body.textContent = JSON.stringify(seen);
});
</script>
"""


@pytest.fixture(scope="module")
def files(result_of):
    rose = WindRose([0, 90, 180, 270], [8] * 4, [0.2, 0.2, 0.4, 0.2])
    result = result_of([0, 30], [0, 400], [17.5, 0.0], "yaw", name=NAME, names=(r"$\x$<b>", "\0"), rose=rose)
    result = replace(result, stages=(Stage(NAME, result.aep_gwh, 10, 0.1),))
    return report_files({"Yaw": result}, result_tables(result))


def test_the_page_is_whole_and_names_stay_text(files):
    assert set(files) == set(REPORT_FILES)
    page = files["report.html"].decode()
    for part in ("Inputs and assumptions", "Annual energy", "Fine-direction check", "Convergence", "+17.5"):
        assert part in page
    assert page.count("<script>") == 1
    assert "<b>" not in page and "\0" not in page
    assert NAME in html.unescape(page)
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_selector_switches_pictures_in_a_browser(files, tmp_path):
    page = tmp_path / "report.html"
    page.write_bytes(files["report.html"].replace(b"</body>", READER.encode() + b"</body>"))
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync dump-dom"
    )
    flags += " disable-component-update" + " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    words = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run([*words, page.as_uri()], capture_output=True, check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", shown.decode(), re.DOTALL)[1]))
    assert seen["title"].startswith(NAME)
    assert seen["first"] == ["Wakes in a wind from 180°"]
    assert seen["chosen"] == {f"{d}°": [f"Wakes in a wind from {d}°"] for d in (0, 90, 180, 270)}
    assert (seen["sources"], seen["broken"]) == (4, 0)
