import re

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

LESSONS = sorted((ROOT / "notebooks" / "lessons").glob("*.ipynb"))
# What each lesson must show, from the publications or from the truth behind its example.
KEY_NUMBERS = {
    "03": ["0.1634", "0.2261", "0.660000("],
}


def with_solutions(notebook):
    """Put each hidden solution in the place of its exercise's `answer = None`."""
    for cell, following in zip(notebook.cells, notebook.cells[1:], strict=False):
        if "exercise" in cell.metadata.get("tags", []):
            solution = re.search(r"```python\n(.*?)```", following.source, re.DOTALL)[1]
            cell.source = cell.source.replace("answer = None", solution)
    return notebook


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_runs_and_its_numbers_and_solutions_are_right(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    client = NotebookClient(
        with_solutions(notebook), timeout=120, resources={"metadata": {"path": tmp_path}}
    )
    client.execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output["text"] for output in outputs if output.get("name") == "stderr"] == []
    shown = str(
        [
            (o.get("text"), o.get("data", {}).get("text/html"), o.get("data", {}).get("text/plain"))
            for o in outputs
        ]
    )
    assert [number for number in KEY_NUMBERS[path.name[:2]] if number not in shown] == []
    for cell in notebook.cells:
        if "exercise" in cell.metadata.get("tags", []):
            assert cell.outputs[-1]["text"].startswith("Correct"), cell.source
    assert "a fault in itslab" not in str(notebook.metadata.get("widgets"))
