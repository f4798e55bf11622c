import json
from pathlib import Path

import pytest

from smp.course.notebook.book import parse_entry, parse_notebook


@pytest.fixture(scope="package")
def frozen():
    return (Path(__file__).parents[1] / "frozen" / "notebook-1.json").read_bytes()


@pytest.fixture(scope="package")
def notebook(frozen):
    return parse_notebook(frozen, "frozen.json")


@pytest.fixture(scope="package")
def stores():
    """A browser's IndexedDB, at version 1."""
    return json.loads((Path(__file__).parents[1] / "frozen" / "browser-1.json").read_bytes())[
        "stores"
    ]


@pytest.fixture(scope="package")
def heat_and_run(stores):
    return [
        parse_entry(stores["texts"][f"entry:{one}"], one)
        for one in json.loads(stores["texts"]["order"])
    ]
