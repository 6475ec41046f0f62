import argparse

import pytest

from sparsekit.cli._sweep import add_parser
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study import read_results


@pytest.fixture
def command(folder, out):
    def run(*extra):
        parser = argparse.ArgumentParser()
        add_parser(parser.add_subparsers())
        common = ["--task", "declip", "--levels", "5,10", "--workers", "1", "--out", str(out)]
        args = parser.parse_args(["sweep", str(folder), *common, *extra])
        return args.run(args)

    return run


def test_a_grid_is_run_summarised_and_drawn(command, out, capsys):
    grid = ["--grid", "redundancy=1,2", "--grid", "growth=0.1", "--preset", "speech"]
    assert command("--methods", "plain-cosparse", *grid, "--plot", str(out / "gain.png")) == 0
    table = read_results(out / "results.csv")
    assert list(table.redundancy) == [1, 2] * 6
    assert set(table.preset) == {"speech"}
    printed = capsys.readouterr().out
    assert "12 of 12 runs scored" in printed
    assert "p_holm" in printed
    assert (out / "gain.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_in_which_every_run_fails_is_an_error(command, out):
    with pytest.warns(SparsekitWarning), pytest.raises(SparsekitError, match="past the end"):
        command("--methods", "auto", "--offset", "9")
    assert len(read_results(out)) == 6


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--methods", "absent.py:mine"], "FILE.py:FUNCTION"),
        (["--methods", "auto", "--grid", "redundancy"], "OPTION=V1,V2"),
        (["--methods", "plain-sparse", "--grid", "beta=small"], "beta must be"),
        (["--methods", "auto", "--plot", "gain.doc"], "plot format"),
    ],
)
def test_mistakes_are_named(command, arguments, cause):
    with pytest.raises(SparsekitError, match=cause):
        command(*arguments)


def test_the_same_command_draws_its_own_plot_again_but_replaces_no_other(command, out):
    plot = out / "gain.svg"
    assert command("--methods", "auto", "--plot", str(plot)) == 0
    assert command("--methods", "auto", "--plot", str(plot)) == 0
    plot.write_text(plot.read_text() + "<!-- edited -->")
    with pytest.raises(SparsekitError, match="exists already"):
        command("--methods", "auto", "--plot", str(plot))
