"""The frozen example, every kind of mistake with its line, and what prose may not do."""

import math
import os
import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from smp import InputError
from smp.course.lessons import check_folder
from smp.course.lessons.blocks import VIEWS
from smp.course.lessons.cases import KEYS
from smp.course.lessons.expressions import QUANTITIES
from smp.course.lessons.folders import read_folder
from smp.course.lessons.lesson import Listing
from smp.course.lessons.marking import marked, solve
from smp.course.lessons.prose import FAILED_CLAIM, Prose, spell_number
from smp.course.lessons.quantities import measurer
from smp.course.lessons.reader import parse_lesson
from smp.course.lessons.source import SourceLine
from smp.locations import APP_ROOT
from tests.course.lessons.helpers import EXAMPLE, HEADER, block, calculator, lesson_of, mistakes_of

TEXT = EXAMPLE.read_text("utf-8")
GRID = block("run", 'name = "g"', 'family = "ising"', "rows = 2", "columns = 2")
FUNCTION = block("function", 'name = "f"', 'formulas = "A : 1"')


def shown(lesson):
    measure = measurer(calculator())
    return [item.markdown(measure) for item in lesson.items if isinstance(item, Prose)]


def test_the_frozen_example_gives_the_numbers_worked_out_by_hand():
    lesson = lesson_of(TEXT)
    assert mistakes_of(TEXT) == []
    assert lesson.title == "Coins and spins, café style"
    assert [step.title for step in lesson.steps] == ["", "Functions", "Runs"]
    # The weights of AB = 00, 01, 10, 11 are 4, 1, 3, 12.
    flat = 0.35 * math.log(0.7) + 0.65 * math.log(1.3)
    assert shown(lesson)[1:] == [
        r"$Z = \sqrt[2]{Z^{{2}}}$ is 20, and B follows A, to 0.65. "
        r"It costs \$0 to [read more](https://example.org/a).",
        "Thinning keeps 0.8 of the weight in 2 rows, at a cost of ∞, or\n"
        f"{math.log(20 / 16):.3f} the other way. Flattening costs {flat:.4f}.",
    ]
    assert [item.text for item in lesson.items if isinstance(item, Listing)] == [
        "{{not.computed}} <b>"
    ]
    solutions = [solve(question, calculator()) for question in lesson.exercises[:-1]]
    assert solutions[0].values == pytest.approx([12 / 13])
    assert [(one.right, one.values) for one in solutions[1:]] == [
        ((0, 1), (4, 4, 7)),
        ((1,), (4, 7)),
        ((0,), ()),
        ((), (16,)),
    ]


def test_answers_in_old_links_still_name_their_questions():
    codes = ["8e7738", "a2d9b8", "9bc69c", "887036", "8658f4", "71ff6d"]
    assert [exercise.code for exercise in lesson_of(TEXT).exercises] == codes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\r\n", "\r", " \n"])
def test_encodings_and_line_ends_change_nothing(encoding, ending):
    lesson = parse_lesson(TEXT.replace("\n", ending).encode(encoding), "a.md").lesson
    assert lesson.title == "Coins and spins, café style"
    assert [item.place for item in lesson.items] == [item.place for item in lesson_of(TEXT).items]


def figure(*lines):
    return GRID + block("figure", 'of = "g"', *lines)


def question(*lines):
    return GRID + block("question", 'ask = "Well?"', *lines)


def run(*lines):
    return block("run", 'name = "r"', *lines) + "{{r.kl}}"


# The line with the mistake holds the second text.
MISTAKES = [
    (run('family = "ising"', "rows = "), "rows =", "not TOML"),
    (run("family = “ising”"), "family", "Quotes must be straight"),
    (run('family = "ising"', "colums = 3"), "colums", "Did you mean columns?"),
    (run('family = "potts"'), "potts", "Choose from: ising, coding, planning"),
    (run('family = "ising"', "i = 0"), "i = 0", "tree or a whole number from 1"),
    (run('family = "ising"', "rows = 2.5"), "rows", "whole number"),
    (run('family = "ising"', "rows = true"), "rows", "whole number"),
    (run('family = "ising"', "epsilon = nan"), "epsilon", "from 0 to 1"),
    (run('family = "ising"', 'wrap = "yes"'), "wrap", "true or false"),
    (run('family = "ising"', 'k = "2^20"'), "k =", "to 16,384"),
    (run('family = "ising"', "memory_limit = 99999"), "memory", "no key"),
    (run('family = "ising"', 'file = "grid.uai"'), "file", "no key"),
    (run('family = "ising"', "noise = 1"), "```run", "no option of a model of ising"),
    (run('family = "ising"', "rows = 200"), "```run", "1,000 variables at most"),
    (run('family = "planning"', "packages = 16"), "packages", "from 1 to 4"),
    (run("i = 2"), "```run", "either a family or factors"),
    (run('factors = ["nothing"]'), "factors", "is named “nothing”"),
    (run('family = "ising"', 'evidence = "r1c1"'), "evidence", "name each variable once"),
    (run('family = "ising"', 'evidence = "r9c9=up"'), "{{r", "no variable named r9c9"),
    (run('family = "planning"', "horizon = 1"), "{{r", "the shortest plan takes"),
    (FUNCTION + run('factors = ["f"]', 'evidence = "A=0"'), "{{r", "impossible"),
    (GRID + GRID.replace("name = ", "name  = "), "name  =", "taken already"),
    (block("function", 'name = "f"', 'formulas = """', "A : 1", "B & : 2", '"""'), "B &", "column"),
    (FUNCTION + '{{f(keep="B").kl}}', "keep", "no variable “B”"),
    (FUNCTION + "{{f(formulas=False:1).kl}}", "False", "zero everywhere"),
    (FUNCTION + "{{f(of=f).kl}}", "of=", "only in a function block"),
    (GRID + "Some\ntext {{h.kl}}", "h.kl", "is named “h”"),
    (GRID + "{{g.lk}}", "g.lk", "no quantity “lk”"),
    (GRID + "{{g(j=2).kl}}", "j=2", "no setting “j”"),
    (GRID + "{{g(i=2, i=3).kl}}", "i=3", "each setting once"),
    (GRID + "{{g}}", "{{g}}", "Expected a dot"),
    (GRID + "{{this.kl}}", "this", "only inside a figure"),
    (GRID + "{{g.wrong_bits}}", "wrong", "coding family"),
    (GRID + "One\n{{g.P(r1c1=sideways)}}", "sideways", "no state"),
    (GRID + "{{g.kl / g.kl}}", "g.kl", "no number"),
    (GRID + "{{__import__('os').getcwd}}", "import", "is named"),
    (GRID + "{{g.kl}", "g.kl", "This brace"),
    (GRID + "[so]{g.kl}", "[so]", "Expected a comparison"),
    (GRID + "[so]{1 < 2}", "[so]", "checks nothing"),
    (GRID + "[so]{g.kl = g.kl}", "[so]", "checks nothing"),
    (GRID + "One\n[wrong]{g.variables > 5}", "[wrong]", "its check comes to 4 > 5"),
    (figure('show = "marginal"'), "show", "Did you mean marginals?"),
    (figure('show = "diagram"'), "show", "A run has no view"),
    (figure(), "```figure", "needs show, numbers or both"),
    (figure('show = "curve"', "vary = { i = [2, 3] }"), "```figure", "needs the key lines"),
    (figure('show = "picture"', "log = true"), "log", "Only curve"),
    (figure('show = "picture"', "[controls]", "i = [2, 3]", "k = [1, 0]"), "k = [", "k must be"),
    (figure('show = "picture"', "[controls]", "i = [2, 2]"), "i = [", "twice"),
    (figure('show = "picture"', "controls = { observed = [0, 5] }"), "```figure", "only 4 spins"),
    (figure("[numbers]", '"One" = "this.kl"', '"Two" = "this.lk"'), "Two", "no quantity"),
    (
        figure('show = "estimates"', f"vary.k = {list(range(1, 12))}", "controls.runs = [1, 50]"),
        "```figure",
        "runs at once",
    ),
    (question(), "```question", "exactly one of"),
    (question('number = "g.kl"'), "```question", "within or factor"),
    (question("number = 0.5", "within = 1"), "number", "Name a quantity"),
    (question('lowest = { a = "g.kl", b = "g.z" }', "within = 1"), "```question", "Only a number"),
    (question('number = "42"', "within = 1"), "number", "computes nothing"),
    (question('number = "g.kl"', "factor = 0.5"), "factor", "at least 1"),
    (question('lowest = { "Only" = "g.kl" }'), "lowest", "two options"),
    (question("[choices]", 'a = "g.kl > 1"', 'b = "g.kl > 2"'), "```question", "None of these"),
    ("```python\nprint(1)\n```", "python", "no kind of block"),
    ("```mermaid\ngraph TD\n```", "mermaid", "no kind of block"),
    ("Text\n```figure\nof = 3\n", "```figure", "never closed"),
    ("Text\n> ```mermaid", "mermaid", "left margin"),
    ("Text\n![cat](https://example.org/cat.png)", "cat", "cannot show images"),
    ("Text\n<script>alert(1)", "script", "cannot hold HTML"),
    ("Text\n[go](javascript:alert(1))", "[go]", "must begin with https"),
    ("Text\n[go]: javascript:alert(1)", "[go]", "not by reference"),
    ("Text\nIt costs $5", "costs", "never closed"),
    ("Text\n##Step", "Step", "needs a space"),
    ("Text\nSo \\(x^2\\)", "So", "Write a formula as"),
    (GRID + "{{(1 + g.kl) / 2}}", "g.kl", "no brackets"),
    ("Long " * 2001, "Long", "10,000 characters"),
    ("Text\n#\u00a0Again", "Again", "one title"),
]


@pytest.mark.parametrize(("body", "on_line", "cause"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_reported_once_with_its_line(body, on_line, cause):
    text = HEADER + body
    line = max(n for n, one in enumerate(text.split("\n"), 1) if on_line in one)
    (mistake,) = mistakes_of(text)
    assert mistake.startswith(f"a.md, line {line}: ")
    assert cause in mistake


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"", "line 1: The file is empty."),
        (b"\x89PNG\x00\x01", "line 1: The file is not a text file"),
        (b"# Title\nText", "line 1: A lesson needs a ```lesson block"),
        (HEADER.encode()[8:] + b"Text", "line 1: A lesson needs a title"),
        (HEADER.encode(), "line 2: The lesson ends here"),
        (HEADER.replace("1", "2").encode() + b"```new\n```", "line 3: This SMP reads only"),
        (HEADER.encode() + "Text\ncafé".encode("cp1252"), "line 7: A character here is not"),
        (HEADER.encode() + b"x" * 100_000, "line 1: A lesson may have 100,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_lesson_says_why(data, expected):
    (mistake,) = parse_lesson(data, "a.md").mistakes
    assert mistake.startswith(f"a.md, {expected}")


def test_all_mistakes_are_reported_but_not_those_that_only_follow():
    text = HEADER + run('family = "ising"', "rows = 0", "k = 0") + "\n{{r.size}} {{s.size}}"
    assert [re.search(r"line (\d+)", one)[1] for one in mistakes_of(text)] == ["9", "10", "13"]


def test_the_hosts_limits_hold():
    wide = HEADER + run('family = "ising"', "rows = 30", "columns = 30", 'representation = "table"')
    (too_large,) = mistakes_of(wide, megabytes=64)
    assert re.match(r"a.md, line 13: .*memory limit of 64 MB", too_large)
    long = HEADER + run('family = "ising"', "rows = 20", "i = 4", "k = 16384", "runs = 50")
    (too_slow,) = mistakes_of(long, seconds=0.05)
    assert too_slow == "a.md, line 14: This takes more than the limit of 0.05 s."


def test_a_claim_that_fails_for_a_student_is_marked_and_an_unfair_question_is_not_held_against():
    body = "[Up.]{g.P(r1c1=up) > 2}\n" + block(
        "question", 'ask = "So?"', 'choices = { a = "g.kl > 1", b = "g.kl > 2" }'
    )
    lesson = lesson_of(HEADER + GRID + body)
    assert shown(lesson) == [f"Up.{FAILED_CLAIM}"]
    assert marked(lesson.exercises[0], "1", calculator()).right


PIECES = ["!", "[", "]", "(", ")", "](", ":", "<", ">", "`", "``", "~", "~~", "$", "\\", "\n", "x"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*PIECES, "![a]", "javascript:x", "(https://a.org)", "> "])))
def test_whatever_reaches_the_page_has_no_image_fence_or_link_off_the_web(pieces):
    reader = MarkdownIt("commonmark", {"html": False})
    reader.validateLink = lambda url: True
    for token in reader.parse(Prose(SourceLine("a.md", 1), "".join(pieces)).fixed_markdown):
        for one in [token, *(token.children or [])]:
            assert one.type not in ("image", "fence")
            assert one.type != "link_open" or one.attrs["href"].startswith("https://")


def test_an_image_cannot_be_put_together_from_pieces():
    lesson = lesson_of(HEADER + GRID + "[Look!]{g.variables = 4}[here](https://example.org/a.png)")
    assert shown(lesson) == ["Look! [here](https://example.org/a.png)"]


def test_numbers_are_spelt_for_reading():
    numbers = [0, 4096, 1234.6, 0.31249, -2.5e-6, 2**100, math.inf]
    spelt = ["0", "4,096", "1,235", "0.312", "−2.5 × 10⁻⁶", "1.3 × 10³⁰", "∞"]
    assert [spell_number(number).replace("\u00a0", " ") for number in numbers] == spelt


def test_a_folder_lists_its_lessons_and_one_broken_lesson_hides_no_other(tmp_path):
    folder = tmp_path / "week"
    folder.mkdir()
    with pytest.raises(InputError, match="holds no lesson"):
        check_folder(folder)
    with pytest.raises(InputError, match="not a folder"):
        check_folder(tmp_path / "absent")
    shutil.copy(EXAMPLE, folder / "10-good.md")
    (folder / "2-broken.md").write_text(HEADER + "{{g.kl}}")
    (folder / "3-false.md").write_text(HEADER + GRID + "[No]{g.loops > 0}")
    for ignored in (folder / "README.md", folder / ".draft.md", tmp_path / "private.md"):
        ignored.write_text("Not a lesson")
    (folder / "inner.md").mkdir()
    if os.name != "nt":
        (folder / "outside.md").symlink_to(tmp_path / "private.md")
        (folder / "loop.md").symlink_to(folder / "loop.md")
        os.mkfifo(folder / "pipe.md")
    files = read_folder(folder)
    assert [(file.name, bool(file.lesson)) for file in files] == [
        ("2-broken", False),
        ("3-false", True),
        ("10-good", True),
    ]
    places = [mistake.partition(":")[0] for mistake in check_folder(folder)]
    assert places == ["2-broken.md, line 6", "3-false.md, line 12"]


def test_the_manual_names_the_whole_vocabulary_and_its_example_is_sound():
    manual = (APP_ROOT / "docs" / "lessons.md").read_text("utf-8")
    words = {word for known in (KEYS, QUANTITIES, VIEWS) for kind in known for word in known[kind]}
    assert sorted(word for word in words if f"`{word}`" not in manual) == []
    assert mistakes_of(re.search(r"````markdown\n(.*?)````", manual, re.DOTALL)[1]) == []
