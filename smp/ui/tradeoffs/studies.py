"""Which runs each view needs."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from smp.draw.tradeoffs.parts import IJGP, SAMPLES_ALONE, SMP, UNRESTRICTED
from smp.experiments.sweeps import settings_at
from smp.inference import Settings
from smp.inference.representations import NARROW, QUICKEST, REPRESENTATIONS
from smp.inference.setting_row import Value
from smp.inference.settings import SWEEPABLE
from smp.ui.pool.work import series_along
from smp.ui.server.limits import BASELINE_MEMORY_MB, BASELINE_SECONDS
from smp.ui.tradeoffs.state import Series, Study


def curve_study(
    settings: Settings, vary: str, values: Sequence[Value], runs: int, overlays: Collection[str]
) -> Study:
    own = series_along(settings, vary, values)
    # Without samples, edge-valued diagrams may fit where the quickest form for samples does not.
    form = {"representation": NARROW.name} if settings.representation == NARROW.name else {}
    cells = {value: cell.changed(**form) for value, cell in own.items()}
    wanted = {name: {v: _overlaid(name, cell) for v, cell in cells.items()} for name in overlays}
    if SAMPLES_ALONE in wanted:
        wanted[SAMPLES_ALONE] = {v: c for v, c in wanted[SAMPLES_ALONE].items() if c.k != "all"}
    return Study({SMP: own}, runs, wanted)


def heat_study(
    settings: Settings,
    across: str,
    columns: Sequence[Value],
    up: str,
    rows: Sequence[Value],
    runs: int,
) -> Study:
    """A series for each row."""
    at = {row: settings.changed(**{SWEEPABLE[up].name: row}) for row in rows}
    return Study({row: series_along(at[row], across, columns) for row in rows}, runs)


def cost_study(settings: Settings, vary: str, values: Sequence[Value], runs: int) -> Study:
    """A series for each representation, by its title, the usually quickest first.

    Those that have no width run without one.
    """
    if vary == "width":
        return Study({NARROW.label: series_along(settings, vary, values)}, runs)
    forms = sorted(REPRESENTATIONS.values(), key=lambda one: (one != QUICKEST, one.shares_nodes))
    series: dict[Value, Series] = {
        form.label: settings_at(vary, values, settings.changed(representation=form.name))
        for form in forms
    }
    return Study(series, runs)


def _overlaid(name: str, cell: Settings) -> Settings:
    if name == SAMPLES_ALONE:
        return replace(cell, method="samples").canonical()
    cheap = replace(cell, time_limit=BASELINE_SECONDS, memory_limit=BASELINE_MEMORY_MB)
    unrestricted = {IJGP: replace(cheap, method="ijgp"), UNRESTRICTED: replace(cheap, k="all")}
    return unrestricted[name].canonical()
