"""The manual's examples run, and its links lead somewhere."""

import re
import tempfile

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from tests.commands import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, project):
    if "from mealpy" in "".join(examples(page)):
        pytest.importorskip("mealpy")
    exec("\n".join(examples(page)), {"__name__": "__main__"})
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in (ROOT / "docs").glob("*.md"))


def test_the_worked_example_finds_feasible_vessels_and_none_below_the_best_known(quick):
    assert quick(ROOT / "campaigns/pressure_vessel.py", "--seeds", 1, "--budget", 3000)[0] == 0
    runs = pd.read_parquet("out/runs.parquet")
    assert set(runs.algorithm) == {"abc", "de", "hill_climber"}
    assert runs.best_f.between(6059.714, 15_000).all()
    assert runs.feasible.all()


def test_the_simulator_example_starts_at_x0_and_leaves_no_folder(quick, project, monkeypatch):
    (scratch := project / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert quick(ROOT / "campaigns/suspension.py", "--budget", 1)[0] == 0
    (run,) = pd.read_parquet("out/runs.parquet").itertuples()
    assert (run.x_stiffness, run.x_damping, run.x_spacers, run.x_tyre) == (25e3, 2e3, 1, "normal")
    assert not list(scratch.iterdir())
