import csv
import re
import shutil
import subprocess

import pytest

from panomotion.evaluation.provenance import write_provenance
from panomotion.evaluation.scores import Score, Scored, scores_table, write_scores
from panomotion.io.parquet import read_table
from panomotion.report.build import rebuild, write_plot
from panomotion.report.results import Results
from panomotion.report.specs import Findings, Grid, Scale, Section
from panomotion.report.tables import build_table
from panomotion.schema import parse

HOSTILE = "=1|<script>&_$x^{"


@pytest.fixture
def root(tmp_path):
    for run, errors in {"a.set": [4] * 5, "b.set": [1] * 5}.items():
        samples = [Scored(str(n), str(n), "", [Score("epe", "all", error)]) for n, error in enumerate(errors)]
        write_scores(tmp_path / "runs" / run / "scores.parquet", scores_table(samples))
        hardware = {"gpu": None, "processor": "any", "threads": 1}
        write_provenance(tmp_path / "runs" / run / "provenance.json", "f", {}, hardware, data_fingerprint="d")
    grid = {
        "title": HOSTILE,
        "kind": "bars",
        "dataset": "set",
        "rank": True,
        "rows": [{"method": "a", "label": HOSTILE, "published": {"EPE": "6.35"}}, {"method": "b"}],
        "columns": [{"label": "EPE", "metric": "epe", "interval": True}],
    }
    claim = {"claim": "b wins", "method": "b", "baseline": "a", "dataset": "set", "metric": "epe", "expect": "lower"}
    study = {"title": "S", "tables": {"t": grid}, "plots": {"p": grid}, "claims": [claim | {"published": [4, 3]}]}
    findings = parse(Findings, study)
    sections = {"study": Section(findings, {"a.set": "f", "b.set": "f"}), "stale": Section(findings, {"a.set": "g"})}
    rebuild(sections, tmp_path, Scale("toy scenes", reduced=True))
    return tmp_path


def test_measured_and_published_figures_stand_apart_in_ranked_rows(root):
    assert list(csv.reader((root / "study/tables/t.csv").read_text().splitlines())) == [
        ["method", "EPE, measured", "EPE, measured, low", "EPE, measured, high", "EPE, published"],
        ["b", "1", "1", "1", "–"],
        [f"'{HOSTILE}", "4", "4", "4", "6.35"],
    ]
    markdown = (root / "study/tables/t.md").read_text()
    assert "| b | **1.00 [1.00, 1.00]** |" in markdown
    assert "| 4.00 [4.00, 4.00] (*6.35*) |" in markdown
    assert "Published figures stand in parentheses" in markdown


def test_a_median_ignores_the_one_large_error(tmp_path):
    samples = [Scored(str(n), str(n), "", [Score("epe", "all", error)]) for n, error in enumerate([1, 2, 30])]
    write_scores(tmp_path / "runs/a.set/scores.parquet", scores_table(samples))
    columns = [{"label": "mean"}, {"label": "median", "median": True}]
    grid = parse(Grid, {"title": "", "dataset": "set", "metric": "epe", "rows": [{"method": "a"}], "columns": columns})
    assert [text for text, _ in build_table(grid, Results(tmp_path), "").rows()[0]] == ["a", "11.00", "2.00"]


def test_the_leaderboard_gives_the_samples_of_learned_rows_alone(project):
    with (project / "results/full/leaderboard/tables/leaderboard.csv").open() as file:
        samples = {row["method"]: row["training samples"] for row in csv.DictReader(file)}
    assert (samples["sphere:mended-dis"], samples["sphere:dis"]) == (str(6000 * 4), "")


def test_a_profile_is_drawn_although_stored_scores_lack_its_metric(root):
    plot = {"kind": "profiles", "heading": "latitude", "dataset": "set", "rows": [{"method": "a"}, {"method": "new"}]}
    bands = [Score("epe_by_latitude", centre, 2) for centre in ("15", "45")]
    write_scores(root / "runs/new.set/scores.parquet", scores_table([Scored("0", "0", "", bands)]))
    plot |= {"title": "", "columns": [{"label": "EPE", "metric": "epe_by_latitude"}]}
    write_plot("bands", parse(Grid, plot), root / "study")
    assert (root / "study/figures/bands.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_words_stay_words(root):
    assert r"=1\|\<script\>\&\_\$x^{" in (root / "study/tables/t.md").read_text()
    assert r"\textgreater{}\&\_\$x\textasciicircum{}\{" in (root / "study/tables/t.tex").read_text()
    assert "<script>" not in (root / "index.html").read_text()


def test_the_committed_latex_has_no_symbol_that_pdflatex_may_lack(project):
    tables = list(project.glob("results/full/*/tables/*.tex"))
    assert tables
    assert [path.name for path in tables if not path.read_bytes().isascii()] == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, with booktabs and adjustbox")
def test_the_latex_compiles(project, root):
    tables = [root / "study/tables/t.tex", *project.glob("results/full/*/tables/*.tex")]
    body = r"\clearpage".join("\n" + path.read_text() for path in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs,adjustbox}"
    (root / "all.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], cwd=root, capture_output=True)
    assert run.returncode == 0, run.stdout.decode(errors="replace")[-2000:]
    assert not re.findall(r"Overfull .hbox|Float too large", run.stdout.decode(errors="replace"))


def test_claims_have_their_columns_and_the_page_says_what_they_are_worth(root):
    claims, _ = read_table(root / "claims.parquet", "claims")
    assert list(claims) == ["study", "claim", "published", "measured", "low", "high", "verdict", "kind", "size"]
    assert claims.loc[0, ["published", "measured", "low", "verdict", "size"]].tolist() == [
        -25,
        -75,
        -75,
        "reproduced",
        3,
    ]
    page = (root / "index.html").read_text()
    assert "at reduced scale" in page
    assert "Still to come with these settings: stale" in page


@pytest.mark.parametrize("rows", [[], [{"method": "a", "region": "poles"}]], ids=["no rows", "no scores"])
def test_a_plot_of_nothing_is_drawn(root, rows):
    column = {"label": "EPE", "metric": "epe"}
    plot = {"title": "", "kind": "scatter", "dataset": "set", "rows": rows, "columns": [column], "across": column}
    write_plot("empty", parse(Grid, plot), root / "study")
    assert (root / "study/figures/empty.png").read_bytes().startswith(b"\x89PNG")
