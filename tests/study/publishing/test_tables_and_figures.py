import re
import shutil
import subprocess

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from sparsekit import study
from sparsekit.errors import SparsekitError

ODD = r"""[a]_b & 50% \input{x} $1 #2 ~^ <ℓ₁|μ> --- "é" `*x*`"""


@pytest.fixture
def table():
    """`ODD` is better by 1, 2 and 3 dB at level 5, and worse by as much at 10."""
    rows = [
        {"task": "declip", "file": file, "seed": 0, "level": level, "variant": variant}
        | {"sdr_gain": 4 * n + lead * n * sign, "seconds": 1 + lead}
        for level, sign in [(5.0, 1), (10.0, -1)]
        for variant, lead in [("old", 0), (ODD, 1)]
        for n, file in enumerate("abc", 1)
    ]
    return pd.DataFrame(rows)


def cells(markdown):
    return [
        re.split(r"(?<!\\)\| ?", line)[1:-1] for line in markdown.replace(" |", "|").splitlines()
    ]


def test_means_are_spread_over_the_levels_with_the_best_in_bold(table):
    head, _, old, new = cells(study.to_markdown(study.sweep_summary(table), decimals=1))
    assert head == ["Input SDR (dB)", "5", "10"]
    assert old == ["old", "8.0 ± 9.9", "**8.0** ± 9.9"]  # t = 4.30, and the SD is 4
    assert new[1:] == ["**10.0** ± 12.4", "6.0 ± 7.5"]
    assert re.sub(r"\\(.)", r"\1", new[0]) == ODD
    assert not re.search(r"[<*`$\[]", re.sub(r"\\.", "", new[0]))


def test_less_time_is_better_and_a_mean_over_fewer_files_says_so(table):
    summary = study.sweep_summary(table.drop(index=0), "seconds")
    assert cells(study.to_markdown(summary))[2][1] == "**1.00** ± 0.00 (n = 2)"
    assert "**2.00**" in study.to_markdown(summary, best="highest")
    assert "**" not in study.to_markdown(summary.query("variant == 'old'"))
    assert r"\textbf" not in study.to_latex(summary, best=None)


def test_tests_keep_their_p_values_and_any_other_table_its_shape(table):
    head, _, _, row = cells(study.to_markdown(study.paired_tests(table, baseline="old")))
    shown = dict(zip(head, row, strict=True))
    assert (shown["Difference"], shown["p"], shown["Wins"]) == ("−2.00 ± 2.48", "0.074", "0")
    own = pd.DataFrame({"a_b": [0.126, np.nan]}, index=["x", "y"])
    assert cells(study.to_markdown(own))[2:] == [["x", "0.13"], ["y", "–"]]


def test_an_interval_that_is_cut_off_is_given_by_its_ends():
    summary = pd.DataFrame({"condition": ["noisy"], "accuracy": 95.0, "low": 80.0, "high": 100.0})
    assert "95 (80 to 100)" in study.to_markdown(summary, decimals=0)


def test_claims_get_their_intervals_and_no_winner():
    claims = pd.DataFrame({"ours": [1.0, 2.0], "verdict": "holds", "values": [{}, {}]})
    claims = claims.assign(low=claims.ours - 1, high=claims.ours + 1)
    assert cells(study.to_markdown(claims))[3] == ["2.00 ± 1.00", "holds"]


def test_what_is_no_summary_is_refused(table):
    for given in (table, table[:0], [1]):
        with pytest.raises(SparsekitError, match="sweep_summary"):
            study.to_latex(given)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_and_names_stay_text(table, tmp_path):
    summaries = study.sweep_summary(table), study.paired_tests(table)
    body = "\n".join(map(study.to_latex, summaries))
    page = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "page.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "page.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", "page.pdf", "-"], cwd=tmp_path, text=True)
        assert r"& 50% \input{x}" in text


def test_the_plot_of_differences_shows_each_file_and_the_paired_interval(table):
    ax = study.plot_differences(table, baseline="old", ax=Figure().subplots())
    assert sorted(ax.lines[1].get_ydata()) == [-3, -2, -1, 1, 2, 3]
    bar = ax.containers[0].lines[2][0].get_segments()[0][:, 1]
    assert bar == pytest.approx([2 - 2.484, 2 + 2.484], abs=1e-3)


@pytest.mark.parametrize(("width", "points"), [("column", 252), (127, 360)])
def test_a_figure_fits_its_column_with_no_type_3_font(table, tmp_path, width, points):
    ax = study.plot_sweep(table, ax=Figure().subplots())
    with matplotlib.rc_context({"savefig.bbox": "tight"}):
        for _ in range(2):
            study.save_figure(ax, tmp_path / "a.pdf", width=width, overwrite=True)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(points)
    (legend,) = ax.figure.legends
    assert len(legend.texts) == 2
    ax.figure.draw_without_rendering()
    drawn = ax.figure.get_tightbbox()
    assert drawn.x0 >= 0 and drawn.x1 <= points / 72
    assert matplotlib.rcParams["pdf.fonttype"] == 3
    with pytest.raises(SparsekitError, match="exists already"):
        study.save_figure(ax, tmp_path / "a.pdf")


def test_a_figure_of_ones_own_keeps_its_labels_beside_a_colour_bar(tmp_path):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    left.set_xlabel("Time (s)")
    figure.colorbar(right.imshow(np.eye(4)), label="dB")
    study.save_figure(figure, tmp_path / "a.svg")
    drawn = figure.get_tightbbox()
    assert drawn.y0 >= 0 and drawn.x1 <= 3.5


def test_lines_differ_by_more_than_their_colour():
    ax = study.plot_sweep(study.benchmark("survey-music"), ax=Figure().subplots())
    assert len({line.get_marker() for line in ax.get_legend().legend_handles}) == 8
