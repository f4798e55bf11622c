"""The notebook's file: version 1 stays readable, and a damaged one is refused with its cause."""

import base64
import gzip
import json
import tomllib
from dataclasses import replace

import pytest

import smp
from smp import InputError
from smp.course.notebook import book
from smp.course.notebook.book import Notebook, format_notebook, parse_notebook
from smp.course.notebook.entries import LONGEST_NOTE, LONGEST_TITLE, new_id
from smp.course.notebook.packing import is_large, unpack_upload
from smp.locations import APP_ROOT
from tests.oracles import assert_marginals, enumerate_model


def test_version_1_is_read_and_written_byte_for_byte(frozen, notebook):
    assert (notebook.title, notebook.author) == ("Week 7", "Zoë")
    pages = ["explore", "messages", "diagrams", "tradeoffs", "lessons"]
    assert [entry.page for entry in notebook.entries] == pages
    assert format_notebook(notebook).encode() == frozen


def test_its_upload_is_inside_and_still_gives_the_pinned_numbers(notebook):
    entry, files = notebook.entries[0], notebook.files
    model, exact = unpack_upload(
        entry.scene.model, files[entry.model_file], {}, files[entry.exact_file]
    )
    assert_marginals(exact, enumerate_model(model)[0])
    result, pinned = smp.infer(model, entry.scene.settings), entry.findings.runs[0]
    assert result.log10_z == pytest.approx(pinned.numbers["log10_z"])
    for one in pinned.marginals:
        assert result.marginals[one.variable][one.state] == pytest.approx(one.estimate)
    with pytest.raises(InputError, match="is not the model that was in"):
        unpack_upload(
            replace(entry.scene.model, digest="0" * 64), files[entry.model_file], {}, None
        )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
        lambda text: json.dumps(json.loads(text), indent=2, ensure_ascii=False).encode(),
    ],
)
def test_an_editor_may_save_it_in_its_own_way(frozen, notebook, saved):
    assert parse_notebook(saved(frozen.decode()), "edited") == notebook


def test_any_note_is_saved_so_that_it_loads(notebook):
    typed = notebook.edited(notebook.entries[0].id, note="a\u2028\ufeff\x85😀\r\n\x00\ud800")
    loaded = parse_notebook(format_notebook(typed).encode(), "saved")
    assert loaded.entries[0].note == "a\u2028\ufeff\x85😀\r\n\ufffd\ufffd"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"version":1', '"version":2', "line 1: version is 2, .* newer SMP"),
        ("smp-notebook", "smp-model", "not a notebook of SMP's"),
        ("\n}}\n", "", "cut off"),
        ('"page":"messages"', '"page":"../app"', r"line 4: entries\[1\].page must be one of"),
        ('"k":"16"', '"k":"2^40"', r"line 3: entries\[0\] .* link is damaged. k=2\^40"),
        ('"model.rows":"2"', '"model.rows":"99999"', "model.rows=99999"),
        ('"changes":{}', '"changes":{"memory_limit":1e9}', "key 'memory_limit'"),
        ('"changes":{}', '"changes":{"method":"os.system(1)"}', "method must be one of"),
        ('"missed":0', '"missed":NaN', "must be a number that a float can hold"),
        ('"estimate":0.', '"estimate":7.', "from 0 to 1"),
        ('"head":1,', '"head":999,', "no diagram that can be drawn"),
        ('"role":"result"', '"role":"belief"', "could have made its belief"),
        ('{"id":"', '{"id":"<', "12 hexadecimal digits"),
        ("+00:00", "", "must have a zone"),
        ('"H4sI', '"H4sJ', "does not match its key"),
        ('"Week 7"', f'"{"x" * 201}"', "title has 201 characters"),
        ('"entries":[', '"entries":[' + "0," * 200, "has 205 items, and may have 200"),
    ],
    ids=range(17),
)
def test_damage_is_named(frozen, old, new, said):
    assert old in frozen.decode()
    with pytest.raises(InputError, match=said):
        parse_notebook(frozen.decode().replace(old, new, 1).encode(), "mine.json")


def test_a_flood_of_values_is_refused_before_it_is_parsed():
    with pytest.raises(InputError, match="more than a notebook can"):
        parse_notebook(b'{"format":"smp-notebook","entries":[' + b"[]," * 4_000_000, "flood")


def test_a_file_that_unpacks_to_much_is_told_before_it_is_read(notebook):
    assert is_large(base64.b64encode(gzip.compress(bytes(2**20))).decode())
    assert not any(map(is_large, notebook.files.values()))


def test_the_fullest_notebook_fits_an_upload():
    config = tomllib.loads((APP_ROOT / ".streamlit" / "config.toml").read_text("utf-8"))
    cover = len(format_notebook(Notebook("😀" * LONGEST_TITLE, "😀" * LONGEST_TITLE)))
    between = book.MOST_ENTRIES * (2 + 2 * 72)  # each entry's line end, and two files' keys
    most = book.MOST_ENTRIES_BYTES + book.MOST_FILES_BYTES + cover + between
    assert most < config["server"]["maxUploadSize"] * 10**6


def test_a_notebook_cannot_grow_past_what_can_be_loaded(notebook, monkeypatch):
    lesson = notebook.entries[-1]
    full = Notebook(entries=tuple(replace(lesson, id=new_id()) for _ in range(book.MOST_ENTRIES)))
    assert parse_notebook(format_notebook(full).encode(), "full") == full
    with pytest.raises(InputError, match="200 entries at most"):
        full.with_entries([lesson], {})
    with pytest.raises(InputError, match="The entries would take"):
        Notebook(entries=tuple(replace(one, note="é" * LONGEST_NOTE) for one in full.entries))
    monkeypatch.setattr(book, "MOST_FILES_BYTES", 100)
    with pytest.raises(InputError, match="The models would take"):
        Notebook().with_entries(notebook.entries, notebook.files)


def test_adding_a_file_skips_twins_and_keeps_both_sides_of_a_change(notebook):
    changed = notebook.edited(notebook.entries[1].id, note="Later thoughts")
    both = notebook.with_entries(changed.entries, changed.files)
    assert both.entries[:5] == notebook.entries
    assert [entry.note for entry in both.entries[5:]] == ["Later thoughts"]


def test_an_entry_keeps_its_files_when_it_moves_and_takes_them_when_it_goes(notebook):
    first, second, *rest = notebook.entries
    moved = notebook.moved(first.id, 1)
    assert (moved.entries, moved.files) == ((second, first, *rest), notebook.files)
    assert notebook.moved(first.id, -1) == notebook == notebook.moved(rest[-1].id, 1)
    assert notebook.without(first.id).files == {}
