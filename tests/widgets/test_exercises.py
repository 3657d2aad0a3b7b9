"""Answers to exercises, in code and in boxes."""

import numpy as np
import pytest
from itslab.widgets import check
from itslab.widgets.lessons._answers import Choice, Number, questions_of
from itslab.widgets.lessons.exercises import AnswerForm
from pressing import enter, press, text

from itslab import InputError
from itslab.uncertainty import normal

TEMPERATURE, CHOICE, TWO = "helium-3-temperature", "helium-3-diagnosis", "helium-3-improve"


@pytest.mark.parametrize(
    ("exercise", "answer", "verdict"),
    [
        (TEMPERATURE, None, "Not answered yet. Give the answer (to the nearest 0.0001 K)"),
        (TEMPERATURE, 1.3945, "Correct: 1.3945 K"),
        (TEMPERATURE, 1.39446, "Correct"),
        (TEMPERATURE, np.array([1.39452]), "Correct"),
        (TEMPERATURE, normal("T", 1.39452, 1e-4), "Correct"),
        (TEMPERATURE, "1,394 5", "Correct"),
        (TEMPERATURE, 1.3946, "Not yet: 1.3946 K. Give it to the nearest 0.0001 K. Hint"),
        (TEMPERATURE, 1.395, "Not yet: 1.395 K is rounded too far"),
        (TEMPERATURE, float("nan"), "Not yet"),
        (TEMPERATURE, 1e308, "Not yet"),
        (TEMPERATURE, "1.3945 K", "Give one number"),
        (TEMPERATURE, [1.0, 2.0], "Give one number"),
        ("water-mercury-gallium-depth", 1.28, "Correct"),
        ("freezing-points-pressure", "−0.79", "Correct"),
        (CHOICE, "the tube had a cold spot", "Correct"),
        (CHOICE, "The block had not settled", "Not yet"),
        (CHOICE, 2, "Give one of “The block"),
        (TWO, np.array([0.14, 0.11]), "Correct"),
        (TWO, (0.11, 0.14), "Not yet: 2 of 2"),
        (TWO, [0.14, None], "Not yet: 1 of 2"),
        (TWO, np.array(0.14), "Give a list of 2"),
        (TWO, [0.14], "Give a list of 2"),
    ],
)
def test_check_judges_an_answer(exercise, answer, verdict, capsys):
    check(exercise, answer)
    assert capsys.readouterr().out.startswith(verdict)


def test_a_value_halfway_may_be_rounded_either_way():
    question = Number(value=0.195, unit="Pa", precision=0.01, hint="")
    verdicts = [question.judge(answer).is_correct for answer in (0.18, 0.19, 0.2, 0.21)]
    assert verdicts == [False, True, True, False]


def test_an_unknown_exercise_is_refused():
    with pytest.raises(InputError, match="no exercise"):
        check("none such", 1.0)


def test_boxes_state_the_precision_and_judge_each_part():
    form = AnswerForm(questions_of(TWO))
    enter(form, {"With a perfect calibration, to the nearest 0.01 mK": "0.14"})
    assert text(form) == "With a perfect calibration · Correct: 0.14 mK"
    press(form, "Check")
    assert text(form).endswith("With better repeatability · Not answered yet.")


def test_a_choice_is_made_from_a_list_that_starts_empty():
    form = AnswerForm(questions_of(CHOICE))
    press(form, "Check")
    assert text(form) == "Not answered yet."
    enter(form, {"Answer": "The tube had a cold spot"})
    assert text(form) == "Correct: The tube had a cold spot"


def test_on_paper_choices_are_a_list_that_is_given_once():
    def on_paper(*labels):
        parts = [Choice(choices=["Yes", "No"], correct="No", hint="", label=x) for x in labels]
        return AnswerForm(parts)._still()["text/html"]

    assert "Does it pass? Choose one:</p><ul><li>Yes</li><li>No</li>" in on_paper("Does it pass?")
    several = on_paper("Tin", "Zinc")
    assert ("<li>Tin</li><li>Zinc</li>" in several, several.count("Yes")) == (True, 1)
    number = AnswerForm(questions_of(TEMPERATURE))._still()["text/html"]
    assert "Give your answer to the nearest 0.0001 K." in number
