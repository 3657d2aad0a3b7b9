"""Counts and their words agree in messages."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

from itslab.wording import counted

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("count", "said"), [(0, "0 rows have"), (1, "1 row has"), (np.int64(1), "1 row has")]
)
def test_only_one_is_singular(count, said):
    assert counted(count, "row has", "rows have") == said


def test_no_message_leaves_the_plural_to_its_reader():
    found = [
        f"{file.name}, line {node.lineno}"
        for folder in ("itslab", "widgets")
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and re.search(r"[a-z]\(s\)", str(node.value))
    ]
    assert found == []
