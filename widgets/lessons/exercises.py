"""Exercises, answered in code or in boxes."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from markupsafe import Markup

from ..page import Page, button, dropdown, notice, row, text_box
from ..still import hidden_while_live
from ._answers import Choice, Number, Verdict, questions_of

_NOT_ANSWERED = Verdict(False, "Not answered yet.")


def _verdicts(questions: Sequence[Number | Choice], answers: Sequence[object]) -> list[Verdict]:
    verdicts = []
    for question, answer in zip(questions, answers, strict=True):
        is_correct, words = _NOT_ANSWERED if answer is None else question.judge(answer)
        named = f"{question.label} · {words}" if question.label else words
        verdicts.append(Verdict(is_correct, named))
    return verdicts


def _box(question: Number | Choice) -> ipywidgets.Widget:
    if isinstance(question, Choice):
        return dropdown(question.label or "Answer", options=question.choices, value=None)
    return text_box(f"{question.label or 'Answer'}, {question.request}", width="auto")


def _listed(items: Iterable[str]) -> Markup:
    return Markup("<ul>{}</ul>").format(Markup().join(map(Markup("<li>{}</li>").format, items)))


def _on_paper(questions: Sequence[Number | Choice], choices: list[str] | None) -> Markup:
    """Numbers that are asked for in a row, or questions in a row that share their `choices`."""
    paragraph, labels = Markup("<p>{}</p>").format, [q.label for q in questions]
    if choices is None:
        if not any(labels):
            return paragraph(f"Give your answer {questions[0].request}.")
        return paragraph("Give:") + _listed(f"{q.label} ({q.request})" for q in questions)
    if len(labels) > 1:
        head = paragraph("For each of these:") + _listed(labels) + paragraph("choose one of:")
    elif label := labels[0]:
        head = paragraph(f"{label}{'' if label.endswith(('?', '.')) else '.'} Choose one:")
    else:
        head = paragraph("Choose one:")
    return head + _listed(choices)


class AnswerForm(Page):
    """A box or a list for each question, and a button that judges them."""

    def __init__(self, questions: Sequence[Number | Choice]) -> None:
        super().__init__()
        self.add_class("lesson-part")
        self.add_class("answer-form")
        self._questions = questions
        self._boxes = [_box(question) for question in questions]
        for box in self._boxes:
            box.observe(lambda _: self._judge(skip_empty=True), "value")
        *first, last = self._boxes
        self.arrange(*map(row, first), row(last, button("Check", self._judge)), self.status)

    def _still(self) -> dict[str, str]:
        """Empty boxes would say nothing on paper, so this says what is asked for."""
        groups = groupby(self._questions, lambda q: q.choices if isinstance(q, Choice) else None)
        asked = Markup().join(_on_paper(list(group), choices) for choices, group in groups)
        return {"text/html": hidden_while_live(asked, self.model_id), "text/plain": ""}

    def _judge(self, skip_empty: bool = False) -> None:
        answers = [box.value or None for box in self._boxes]
        self.status.value = "".join(
            notice(verdict.words, "good" if verdict.is_correct else "warning")
            for answer, verdict in zip(answers, _verdicts(self._questions, answers), strict=True)
            if answer is not None or not skip_empty
        )


def _report(questions: Sequence[Number | Choice], answer: object) -> str:
    if len(questions) == 1:
        return _verdicts(questions, [answer])[0].words
    is_several = isinstance(answer, Iterable) and not isinstance(answer, str)
    try:
        answers = list(answer) if is_several else []  # type: ignore[call-overload]
    except TypeError:  # A single number in an array.
        answers = []
    if len(answers) != len(questions):
        wanted = "".join(f"\n  {_asked(question)}" for question in questions)
        return f"Give a list of {len(questions)} answers:{wanted}"
    verdicts = _verdicts(questions, answers)
    wrong = sum(not verdict.is_correct for verdict in verdicts)
    total = f"Not yet: {wrong} of {len(verdicts)} to mend." if wrong else "Correct: all parts."
    return "\n  ".join([total, *(verdict.words for verdict in verdicts)])


def check(exercise: str, answer: object = None) -> None:
    """Print whether the answer to an exercise of a lesson is right, and a hint if it is not.

    A number is right if it rounds to the true value at the precision that the exercise asks for.

    Parameters
    ----------
    exercise : str
        The name of the exercise, as the lesson gives it.
    answer : float, Uncertain, str, list or None, optional
        A number [the unit that the exercise asks for], or the text of a choice, or a list of these
        for an exercise in several parts. With None, a notebook shows boxes for the answer.

    Raises
    ------
    InputError
        If there is no such exercise.
    """
    questions = questions_of(exercise)
    if answer is not None:
        print(_report(questions, answer))
    elif hasattr(get_ipython(), "kernel"):
        display(AnswerForm(questions))
    else:
        print("Not answered yet. Give " + "; ".join(_asked(q) for q in questions) + ".")


def _asked(question: Number | Choice) -> str:
    return f"{question.label or 'the answer'} ({question.request})"
