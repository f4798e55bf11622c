"""Sessions and tabs over one browser, here a dictionary that answers as storage.js does."""

from dataclasses import replace

import pytest

from smp.course.notebook.book import Notebook
from smp.course.notebook.entries import new_id
from smp.course.notebook.store import KeptUpload, NotebookStore


def settle(store, browser):
    """Exchange reports until there is nothing to say. Returns how many characters travelled."""
    travelled = 0
    for _ in range(6):
        asked = store.request()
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
        store.receive({"session": asked["session"], "written": written, "records": records})
    raise AssertionError("The two never agree.")


def tab(browser):
    settle(store := NotebookStore(), browser)
    return store


@pytest.fixture
def browser(notebook):
    store, records = NotebookStore(), {}
    store.change(notebook.moved(notebook.entries[0].id, 2))
    settle(store, records)
    return records


def test_version_1_of_the_browser_s_records_is_read_and_written_byte_for_byte(stores):
    frozen = {key: (stamp, stores["texts"].get(key)) for key, stamp in stores["stamps"].items()}
    store = tab(browser := dict(frozen))
    found, (upload,) = store.notebook, store.uploads
    assert (browser, store.unread, found.title, found.author) == (frozen, {}, "Week 7", "Zoë")
    assert [entry.note for entry in found.entries] == ["A heat map", "A run"]
    assert (upload.evidence, {upload.model_file, upload.exact_file}) == (((0, 1),), {*found.files})

    fresh, written = NotebookStore(), {}
    fresh.keep_upload(upload, found.files)
    fresh.change(found)
    settle(fresh, written)
    assert {key: text for key, (_, text) in written.items()} == stores["texts"]


def test_a_new_session_finds_everything_and_writes_nothing(browser, notebook):
    before = dict(browser)
    store = tab(browser)
    assert store.notebook == notebook.moved(notebook.entries[0].id, 2)
    assert (browser, settle(store, browser)) == (before, 0)


def test_a_pin_made_before_the_browser_answers_joins_the_rest(browser, notebook):
    early = replace(notebook.entries[1], id=new_id())
    store = NotebookStore()
    store.change(store.notebook.with_entries([early], {}))
    settle(store, browser)
    assert len(store.notebook.entries) == 6
    assert tab(browser).notebook == store.notebook


def test_two_tabs_that_have_not_heard_of_each_other_lose_nothing(browser, notebook):
    one, other, (upload, stepped, *_) = tab(browser), tab(browser), notebook.entries
    again = replace(upload, id=new_id(), note="On the same model")
    one.change(one.notebook.without(upload.id).edited(stepped.id, note="From one"))
    other.change(replace(other.notebook, author="Ada").with_entries([again], notebook.files))
    for store in (one, other, one):
        settle(store, browser)
    found = tab(browser).notebook
    assert found == one.notebook == other.notebook
    assert (found.author, found.entry(stepped.id).note) == ("Ada", "From one")
    assert (found.entry(upload.id), found.entry(again.id)) == (None, again)
    assert found.files == notebook.files


def test_storage_that_was_cleared_is_filled_again(browser):
    store = tab(browser)
    browser.clear()
    settle(store, browser)
    assert len(store.notebook.entries) == 5
    assert tab(browser).notebook == store.notebook


@pytest.mark.parametrize("kind", ["entry:", "file:", "order", "title"])
def test_a_record_that_cannot_be_read_is_reported_and_left_alone(browser, notebook, kind):
    key = next(key for key in browser if key.startswith(kind))
    browser[key] = ("stamp", "{damaged")
    store = tab(browser)
    assert (list(store.unread), len(store.notebook.entries)) == ([key], 5 - (kind == "entry:"))
    store.change(store.notebook.edited(notebook.entries[1].id, note="Still writable"))
    settle(store, browser)
    assert browser[key] == ("stamp", "{damaged")


@pytest.mark.parametrize(
    "records", [None, [], {"title": "x"}, {"title": [1, 2]}, {"x": ["s", "1"]}]
)
def test_nonsense_from_the_browser_changes_nothing(browser, records):
    store = tab(browser)
    before, session = store.notebook, store.request()["session"]
    store.receive({"session": session, "records": records, "written": records, "failure": records})
    store.receive({"session": "another", "records": {"title": ["s", '"Late"']}})
    store.receive(records)
    assert (store.notebook, store.failure) == (before, None)


def test_after_a_failure_nothing_is_sent_until_the_next_change(notebook):
    store, browser = NotebookStore(), {}
    store.change(notebook)
    store.receive({"session": store.request()["session"], "failure": "QuotaExceededError"})
    assert (store.failure, store.request()["writes"]) == ("QuotaExceededError", {})
    store.change(replace(notebook, title="Again"))
    settle(store, browser)
    assert tab(browser).notebook == store.notebook


def test_an_upload_is_fetched_only_when_asked_for_and_erased_only_when_unused(notebook):
    store, browser, key = NotebookStore(), {}, notebook.entries[0].model_file
    store.keep_upload(KeptUpload("digest", key), {key: notebook.files[key]})
    store.change(notebook)
    store.change(Notebook())
    settle(store, browser)
    later = tab(browser)
    assert (later.file(key), later.awaits(key)) == (None, True)
    settle(later, browser)
    assert later.file(key) == notebook.files[key]
    for number in range(3):
        later.keep_upload(KeptUpload(str(number), ""), {})
    settle(later, browser)
    assert [name for name, (_, text) in browser.items() if name[:5] == "file:" and text] == []
