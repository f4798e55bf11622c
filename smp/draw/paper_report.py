"""All of the paper's figures as one page that opens offline, and their points as CSV."""

import csv
import html
import io
from collections.abc import Iterator, Mapping, Sequence

from plotly.offline import get_plotlyjs

from smp.draw.paper import (
    AXIS_NAMES,
    describe_fixed,
    describe_panel,
    describe_runs,
    draw_panel,
    used_settings,
)
from smp.experiments.paper.curves import PaperPanel, panel_of
from smp.experiments.paper.designs import FAMILY_TITLES, FIGURES, PAPER_SIZE
from smp.experiments.paper.measuring import TimedRun

_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 1.5rem; color: #1c2530; background: #fff }
section { display: grid; gap: 1.5rem; grid-template-columns: repeat(auto-fit, minmax(320px, 1fr)) }
figure { margin: 0; min-width: 0; max-width: 720px }
h3 { margin: 0; font-size: 1rem; overflow-wrap: anywhere }
small { display: block; color: #56616e; font-weight: normal }
"""


def _panels(
    figure: int, families: Sequence[str], outcomes: Sequence[TimedRun]
) -> Iterator[tuple[str, PaperPanel, list[TimedRun]]]:
    for family in families:
        own = [outcome for outcome in outcomes if outcome.family == family]
        yield family, panel_of(figure, PAPER_SIZE[family], own), own


def report_page(names: Mapping[str, str], outcomes: Sequence[TimedRun]) -> str:
    """`names` are those of the models' files, by family."""
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>The paper's experiments</title><style>{_STYLE}</style>",
        f"<script>{get_plotlyjs()}</script><h1>The paper's experiments</h1>",
        "<p>A marker is the mean over a point's runs, and a faint dot is one run on sparse tables. "
        "Hover over a marker for its settings and runs.</p>",
    ]
    for figure, axis in FIGURES.items():
        parts.append(f"<h2>Figure {figure}: error against {AXIS_NAMES[axis]}</h2><section>")
        for family, panel, own in _panels(figure, list(names), outcomes):
            plot = draw_panel(panel).update_layout(template="plotly_white", font_size=13)
            chart = plot.to_html(
                full_html=False,
                include_plotlyjs=False,
                default_height="340px",
                config={"displayModeBar": False},
            )
            title = html.escape(f"{FAMILY_TITLES[family]}: {names[family]}")
            parts.append(
                f"<figure><h3>{title}<small>{html.escape(describe_fixed(panel))}</small></h3>"
                f"{chart}<figcaption>{html.escape(describe_panel(panel))}"
                f"<small>{html.escape(describe_runs(panel, own))}</small></figcaption></figure>"
            )
        parts.append("</section>")
    # Each plot was sized before its neighbours had taken their columns.
    parts.append('<script>dispatchEvent(new Event("resize"))</script></html>')
    return "\n".join(parts)


def report_table(families: Sequence[str], outcomes: Sequence[TimedRun]) -> str:
    """One row for each plotted point. A setting that a method ignores is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    settings, measures = ["i", "k", "epsilon"], ["kl", "seconds", "unconverged", "missed"]
    writer.writerow(["figure", "family", "method", "x", *settings, "runs", *measures])
    for figure in FIGURES:
        for family, panel, _ in _panels(figure, families, outcomes):
            for spot in (spot for spots in panel.curves.values() for spot in spots):
                method, i, k, epsilon = spot.config
                used = [i if "i" in used_settings(spot.config) else "", k or "", epsilon or ""]
                found = [getattr(spot, measure) for measure in measures]
                writer.writerow([figure, family, method, spot.x, *used, len(spot.runs), *found])
    return text.getvalue()
