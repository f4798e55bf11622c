"""Every path and name on the page that maps the paper to the code exists."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/paper.md").read_text("utf-8")
PLACES = [span for span in re.findall(r"`([^`]+)`", PAGE) if re.search(r"/|\.py|::", span)]


def exists(place):
    path, _, name = place.partition("::")
    found = ROOT / path if path.startswith("tests/") else ROOT / "smp" / path
    if not (found.exists() and name):
        return found.exists()
    node = ast.parse(found.read_text("utf-8"))
    for part in name.split("."):
        named = {getattr(child, "name", None): child for child in node.body}
        if (node := named.get(part)) is None:
            return False
    return True


def test_every_path_and_name_exists():
    assert PLACES
    assert [place for place in PLACES if not exists(place)] == []


@pytest.mark.parametrize("place", ["gone.py", "budget.py::Gone", "budget.py::Budget.gone"])
def test_a_stale_place_is_noticed(place):
    assert not exists(place)


def test_every_link_leads_to_a_page():
    pages = re.findall(r"\]\(([^)#]+)", PAGE)
    assert [page for page in pages if not (ROOT / "docs" / page).exists()] == []
