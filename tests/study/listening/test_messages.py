import pytest

from sparsekit import SparsekitError, study
from sparsekit.cli import main


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1,', '"format": 1,,', "line 3, column 13: a stray comma"),
        ('"score": 50', '"score": 50,', r"line \d+, column 15: a stray comma"),
        ('"format": 1', '"format": "1"', "must be the number 1, without quotes"),
        ('"format": 1', '"format": 0', "must be the number 1$"),
        ('"score": 50', '"score": "50"', "rating 1 has the score '50', not a number"),
        ('"order"', '"oder"', "'order' is missing"),
        ("]\n}", "]", "it ends too soon"),
    ],
)
@pytest.mark.filterwarnings("ignore::sparsekit.SparsekitWarning")
def test_a_damaged_file_is_told_its_fault(test, tmp_path, old, new, cause):
    sheet = study.RatingSheet.begin(test, tmp_path, "one")
    sheet.rate(0, 0, 50)
    sheet.path.write_text(sheet.path.read_text().replace(old, new))
    with pytest.raises(SparsekitError, match=cause):
        study.read_ratings(tmp_path)


def test_a_class_that_is_screened_out_is_told_of_keep_all(test, tmp_path, capsys):
    sheet = study.RatingSheet.begin(test, tmp_path, "one")
    for page in range(len(test.sounds)):
        for position in range(len(test.conditions)):
            sheet.rate(page, position, 50)
    assert main(["ratings", str(tmp_path)]) == 1
    assert "--keep-all" in capsys.readouterr().err
    assert main(["ratings", str(tmp_path), "--keep-all"]) == 0


def test_a_failed_run_leaves_no_file_in_the_way_of_the_run_that_it_advises(test, tmp_path, capsys):
    sheet = study.RatingSheet.begin(test, tmp_path / "in", "one")
    for page, shown in enumerate(sheet.order):
        for position, condition in enumerate(shown["conditions"]):
            sheet.rate(page, position, 50 if condition == "reference" else 100)
    command = ["ratings", str(tmp_path / "in"), "--csv", str(tmp_path / "all.csv")]
    for more, cause in [([], "--keep-all"), (["--keep-all", "--plot", "no/such.png"], "such.png")]:
        assert main([*command, *more]) == 1
        assert cause in capsys.readouterr().err
        assert [path.name for path in tmp_path.iterdir()] == ["in"]
    assert main([*command, "--keep-all"]) == 0
    assert len((tmp_path / "all.csv").read_text("utf-8").splitlines()) == 1 + 8
