import pandas as pd
import pytest

from sparsekit.lab.course.lesson15.widgets import pairs_view


@pytest.mark.parametrize(
    ("variant", "against", "score", "said"),
    [
        ("social", "plain", "sdr_gain", "better by 2 dB"),
        ("plain", "social", "sdr_gain", "worse by 2 dB"),
        ("social", "plain", "time_ratio", "slower by 2 s"),
        ("plain", "social", "time_ratio", "faster by 2 s"),
    ],
)
def test_more_decibels_are_better_and_more_time_is_slower(variant, against, score, said):
    runs = {"file": [*"abcabc"], "variant": 3 * ["plain"] + 3 * ["social"], "level": 5}
    table = pd.DataFrame(runs | {score: [4.0, 6.0, 8.0, 5.0, 8.0, 11.0]})
    assert said in pairs_view(table, variant=variant, against=against, level=5, score=score).text
