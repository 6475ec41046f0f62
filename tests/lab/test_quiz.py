"""Quick questions: what they accept, and how they answer on a bare page and in JupyterLab."""

import pytest

from sparsekit.errors import SparsekitError
from sparsekit.lab._quiz import Question, Quiz

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect

SOURCE = """
from sparsekit.lab._quiz import Question, Quiz
Quiz(Question("Is a <b> `x < y`?", right={"Yes": "It is so."}, wrong={"Never": "It can be."}))
"""


@pytest.mark.parametrize(
    "right, wrong",
    [({}, {"b": "."}), ({"a": "."}, {}), ({"a": "."}, {"a": "."}), ({"a": "."}, {"b": " "})],
)
def test_a_question_needs_both_kinds_of_option_and_their_reasons(right, wrong):
    with pytest.raises(SparsekitError):
        Question("Which?", right, wrong)


def test_the_right_option_has_no_fixed_place():
    wrong = {"two": ".", "three": "."}
    shown = [repr(Question("Which?", {f"option {n}": "."}, wrong)) for n in range(40)]
    assert {text[text.index(". option") - 1] for text in shown} == set("ABC")


def answer_by_mouse_and_key(page):
    quiz = page.locator(".sk-quiz")
    expect(quiz).to_contain_text("1. Is a <b> x < y?")
    right, wrong = quiz.get_by_text("✓ Right. It is so."), quiz.get_by_text("✗ No. It can be.")
    expect(wrong).to_be_hidden()
    quiz.locator("summary", has_text="Never").click()
    expect(wrong).to_be_visible()
    expect(right).to_be_hidden()
    quiz.locator("summary", has_text="Yes").press("Enter")
    expect(right).to_be_visible()
    page.keyboard.press("Space")
    expect(right).to_be_hidden()


def test_it_answers_without_scripts(browser):
    page = browser.new_page(java_script_enabled=False)
    page.set_content(
        eval(SOURCE.splitlines()[-1], {"Quiz": Quiz, "Question": Question})._repr_html_()
    )
    answer_by_mouse_and_key(page)
    page.close()


def test_it_answers_in_jupyterlab_and_keeps_its_keys(page, run_cells):
    run_cells(SOURCE)
    answer_by_mouse_and_key(page)
    page.keyboard.type("dd")
    expect(page.locator(".sk-quiz summary")).to_have_count(2)
