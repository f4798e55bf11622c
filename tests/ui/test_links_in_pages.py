"""Every page opens its links whole, and survives damage to them."""

from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from streamlit.testing.v1 import AppTest

from smp.locations import APP_ROOT
from smp.ui import links

FROZEN = (Path(__file__).parents[1] / "course/frozen/links-1.txt").read_text("utf-8").split()


@pytest.fixture
def follow(monkeypatch):
    """Opens a link. Gives the page, its visitor, and the fields that its address then has."""
    addresses, visitors = [], []
    monkeypatch.setattr(links, "_address", lambda key, data: addresses.append(data))

    def open_link(link, **changes):
        name, query = link.split("?")
        page = AppTest.from_file(str(APP_ROOT / "pages" / f"{name}.py"), default_timeout=300)
        page.query_params.update(fields_of(query) | changes)
        assert not page.run().exception
        visitors.append(page.session_state["visitor"])
        return page, visitors[-1], fields_of(addresses[-1])

    yield open_link
    for visitor in visitors:
        visitor.jobs.stop_all()


def fields_of(query):
    return dict(parse_qsl(query, keep_blank_values=True))


@pytest.mark.parametrize("link", FROZEN, ids=range(len(FROZEN)))
def test_a_link_of_version_1_opens_whole(follow, link):
    page, visitor, shown = follow(link)
    assert (visitor.link_problems, list(page.error)) == ([], [])
    assert fields_of(link.split("?")[1]).items() <= shown.items()


def test_a_link_of_version_1_still_gives_its_numbers(follow):
    _, visitor, _ = follow(FROZEN[0])
    (result,) = visitor.jobs.latest("run").items
    numbers = result.log10_z, result.marginals[0][1], result.marginals[11][1]
    assert numbers == pytest.approx((4.980499502, 0.566749220, 0.816844990), abs=1e-8)


@pytest.mark.parametrize("link", [FROZEN[n] for n in (0, 1, 2, 7)], ids=range(4))
def test_nonsense_in_all_of_a_page_s_values_is_named(follow, link):
    names = list(fields_of(link.split("?")[1]))
    own = [name for name in names[names.index("tolerance") + 1 : -1] if name != "tab"]
    _, visitor, _ = follow(link, **dict.fromkeys(own, "9:9 <"), time_limit="999")
    named = {problem.split("=")[0] for problem in visitor.link_problems}
    assert named == {*own, "time_limit"}
    assert visitor.settings.time_limit < 999


@pytest.mark.parametrize(
    ("number", "changes", "said"),
    [
        (0, {"cluster": "500"}, "cluster=500 was not used"),
        (0, {"neighbour": "2"}, "no edge to cluster 2"),
        (0, {"evidence": "99:0"}, "no variable 99"),
        (1, {"step": "100000"}, "asks for step 100,000"),
        (1, {"sent": "1:0-77"}, "no edge between clusters 0 and 77"),
        (2, {"evidence": "0:1,1:0,2:0,3:0,4:0,5:0,6:0"}, "impossible"),
        (2, {"at": "0:5,1:0"}, "a state of each"),
    ],
)
def test_a_value_that_does_not_fit_the_model_is_named(follow, number, changes, said):
    page, _, _ = follow(FROZEN[number], **changes)
    for _ in range(20):
        notices = " ".join(alert.value for alert in (*page.warning, *page.error))
        if said in notices.replace("\\", "").replace("\u2060", ""):
            return
        page.run()  # a distant step is reached over several redraws
    pytest.fail(notices)


def test_nothing_on_a_page_gets_round_a_lock(follow):
    page, visitor, _ = follow(FROZEN[7], lock="k,evidence", hide="i")
    before = visitor.settings
    next(button for button in page.button if "BP" in button.label).click().run()
    assert visitor.settings == before
    assert "i, k" in visitor.refusal
    visitor.set_evidence({0: 1})
    assert visitor.choice.model.evidence == {}
