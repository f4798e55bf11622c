from pathlib import Path

import pytest

from smp.course.notebook.book import parse_notebook


@pytest.fixture(scope="package")
def frozen():
    return (Path(__file__).parents[1] / "frozen" / "notebook-1.json").read_bytes()


@pytest.fixture(scope="package")
def notebook(frozen):
    return parse_notebook(frozen, "frozen.json")
