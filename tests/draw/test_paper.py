import pytest

from smp.draw.paper import describe_panel, describe_runs, draw_panel
from smp.draw.paper_report import report_page
from smp.experiments.paper.curves import panel_of
from smp.experiments.paper.designs import PAPER_SIZE
from smp.experiments.paper.measuring import TimedRun

DESIGN = PAPER_SIZE["ising"]


def runs(method, kls, seconds=1.0):
    configs = [config.as_run_by(method) for config in DESIGN.along(4).values()]
    return [
        TimedRun("ising", config, 0, seconds, kl=kl, converged=True)
        for config, kl in zip(configs, kls, strict=False)
    ]


@pytest.mark.parametrize(
    ("kls", "words"),
    [
        ([0.4, 0.2, 0.1], "falls from 0.4 at i = 3 to 0.1 at i = 9"),
        ([0.4, 0.2, 0.1], "below IJGP's at 1 of 3 points"),
        ([0.1, 0.2, 0.4], "rises from 0.1 at i = 3 to 0.4 at i = 9"),
        ([0.4, 0.1, 0.3], "down to 0.1 at i = 6, and back up to 0.3"),
        ([0.1, 0.4, 0.1], "up to 0.4 at i = 6, and back down"),
        ([0.2, 0.201, 0.2], "stays near 0.2 whatever the i-bound is"),
        ([0.2], "too few points"),
    ],
)
def test_the_sentence_follows_the_data(kls, words):
    outcomes = runs("sparse", kls) + runs("ijgp", [0.2] * 3)
    assert words in describe_panel(panel_of(4, DESIGN, outcomes))


def test_the_plot_and_its_note_show_what_was_and_was_not_run():
    outcomes = runs("sparse", [0.4, 0.0, 0.1, 0.2, 0.3]) + runs("add", [0.45], seconds=7.0)
    panel = panel_of(4, DESIGN, outcomes)
    drawn = {trace.name: trace.y for trace in draw_panel(panel).data if trace.name}
    assert drawn == {"SMP sparse": (0.4, 1e-6, 0.1, 0.2, 0.3), "SMP ADD": (0.45,)}
    note = describe_runs(panel, outcomes)
    for words in ("1 on sparse tables and 0 to 1 on ADDs", "within 0.05", "7 times as long"):
        assert words in note


def test_the_page_needs_no_runs_and_keeps_a_files_name_as_text():
    page = report_page({"ising": "<img src=x>.uai"}, [])
    assert page.count("&lt;img src=x&gt;.uai") == 4
    assert "<script src" not in page
