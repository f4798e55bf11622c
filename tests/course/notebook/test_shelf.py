"""Sessions and tabs over one browser, here a dictionary that answers as storage.js does."""

from dataclasses import replace

import pytest

from smp.course.notebook.book import Notebook
from smp.course.notebook.entries import new_id
from smp.course.notebook.shelf import KeptUpload, Shelf


def settle(shelf, browser):
    """Exchange reports until there is nothing to say. Returns how many characters travelled."""
    travelled = 0
    for _ in range(6):
        asked = shelf.request()
        browser.update(asked["writes"])
        unasked = [key for key, (_, text) in browser.items() if text and key[:5] != "file:"]
        records = {
            key: list(browser.get(key, (None, None)))
            for key in [*unasked, *asked["have"], *asked["want"]]
            if browser.get(key, [None])[0] != asked["have"].get(key, "unknown")
        }
        if not (records or asked["writes"]):
            return travelled
        travelled += len(str(records)) + len(str(asked["writes"]))
        written = {key: [stamp, None] for key, (stamp, _) in asked["writes"].items()}
        shelf.receive({"session": asked["session"], "written": written, "records": records})
    raise AssertionError("The two never agree.")


def tab(browser):
    settle(shelf := Shelf(), browser)
    return shelf


@pytest.fixture
def browser(notebook):
    shelf, records = Shelf(), {}
    shelf.change(notebook.moved(notebook.entries[0].id, 2))
    settle(shelf, records)
    return records


def test_version_1_of_the_browser_s_records_is_read_and_written_byte_for_byte(stores):
    frozen = {key: (stamp, stores["texts"].get(key)) for key, stamp in stores["stamps"].items()}
    shelf = tab(browser := dict(frozen))
    found, (upload,) = shelf.notebook, shelf.uploads
    assert (browser, shelf.unread, found.title, found.author) == (frozen, {}, "Week 7", "Zoë")
    assert [entry.note for entry in found.entries] == ["A heat map", "A run"]
    assert (upload.evidence, {upload.model_file, upload.exact_file}) == (((0, 1),), {*found.files})

    fresh, written = Shelf(), {}
    fresh.keep_upload(upload, found.files)
    fresh.change(found)
    settle(fresh, written)
    assert {key: text for key, (_, text) in written.items()} == stores["texts"]


def test_a_new_session_finds_everything_and_writes_nothing(browser, notebook):
    before = dict(browser)
    shelf = tab(browser)
    assert shelf.notebook == notebook.moved(notebook.entries[0].id, 2)
    assert (browser, settle(shelf, browser)) == (before, 0)


def test_a_pin_made_before_the_browser_answers_joins_the_rest(browser, notebook):
    early = replace(notebook.entries[1], id=new_id())
    shelf = Shelf()
    shelf.change(shelf.notebook.with_entries([early], {}))
    settle(shelf, browser)
    assert len(shelf.notebook.entries) == 6
    assert tab(browser).notebook == shelf.notebook


def test_two_tabs_that_have_not_heard_of_each_other_lose_nothing(browser, notebook):
    one, other, (upload, stepped, *_) = tab(browser), tab(browser), notebook.entries
    again = replace(upload, id=new_id(), note="On the same model")
    one.change(one.notebook.without(upload.id).edited(stepped.id, note="From one"))
    other.change(replace(other.notebook, author="Ada").with_entries([again], notebook.files))
    for shelf in (one, other, one):
        settle(shelf, browser)
    found = tab(browser).notebook
    assert found == one.notebook == other.notebook
    assert (found.author, found.entry(stepped.id).note) == ("Ada", "From one")
    assert (found.entry(upload.id), found.entry(again.id)) == (None, again)
    assert found.files == notebook.files


def test_storage_that_was_cleared_is_filled_again(browser):
    shelf = tab(browser)
    browser.clear()
    settle(shelf, browser)
    assert len(shelf.notebook.entries) == 5
    assert tab(browser).notebook == shelf.notebook


@pytest.mark.parametrize("kind", ["entry:", "file:", "order", "title"])
def test_a_record_that_cannot_be_read_is_reported_and_left_alone(browser, notebook, kind):
    key = next(key for key in browser if key.startswith(kind))
    browser[key] = ("stamp", "{damaged")
    shelf = tab(browser)
    assert (list(shelf.unread), len(shelf.notebook.entries)) == ([key], 5 - (kind == "entry:"))
    shelf.change(shelf.notebook.edited(notebook.entries[1].id, note="Still writable"))
    settle(shelf, browser)
    assert browser[key] == ("stamp", "{damaged")


@pytest.mark.parametrize(
    "records", [None, [], {"title": "x"}, {"title": [1, 2]}, {"x": ["s", "1"]}]
)
def test_nonsense_from_the_browser_changes_nothing(browser, records):
    shelf = tab(browser)
    before, session = shelf.notebook, shelf.request()["session"]
    shelf.receive({"session": session, "records": records, "written": records, "failure": records})
    shelf.receive({"session": "another", "records": {"title": ["s", '"Late"']}})
    shelf.receive(records)
    assert (shelf.notebook, shelf.failure) == (before, None)


def test_after_a_failure_nothing_is_sent_until_the_next_change(notebook):
    shelf, browser = Shelf(), {}
    shelf.change(notebook)
    shelf.receive({"session": shelf.request()["session"], "failure": "QuotaExceededError"})
    assert (shelf.failure, shelf.request()["writes"]) == ("QuotaExceededError", {})
    shelf.change(replace(notebook, title="Again"))
    settle(shelf, browser)
    assert tab(browser).notebook == shelf.notebook


def test_an_upload_is_fetched_only_when_asked_for_and_erased_only_when_unused(notebook):
    shelf, browser, key = Shelf(), {}, notebook.entries[0].model_file
    shelf.keep_upload(KeptUpload("digest", key), {key: notebook.files[key]})
    shelf.change(notebook)
    shelf.change(Notebook())
    settle(shelf, browser)
    later = tab(browser)
    assert (later.file(key), later.awaits(key)) == (None, True)
    settle(later, browser)
    assert later.file(key) == notebook.files[key]
    for number in range(3):
        later.keep_upload(KeptUpload(str(number), ""), {})
    settle(later, browser)
    assert [name for name, (_, text) in browser.items() if name[:5] == "file:" and text] == []
