"""One level of a merge as bars, in HTML that smp/ui/panels/merge.css styles."""

import html
from collections.abc import Sequence

from smp.draw import palette
from smp.draw.labels import counted, format_value, list_states, shorten
from smp.model import Variable
from smp.representations import Evdd
from smp.representations.evdd.comparison import became, nodes_on
from smp.representations.evdd.explanation import Merge, MergeCandidate, MergedLevel

GROUP_COLOURS = (palette.ORANGE, palette.GREEN, palette.PURPLE, palette.BLUE, palette.VERMILION)
MOST_GROUPS, MOST_MEMBERS = 16, 6
_LONGEST_PATH, _LONGEST_STATE = 24, 8  # characters

_Group = tuple[MergeCandidate, ...]


def level_cost(level: MergedLevel) -> float:
    return sum(map(_cost, level.groups))


def _cost(group: _Group) -> float:
    return sum(one.cost for one in group) if len(group) > 1 else 0.0


def coloured_groups(level: MergedLevel) -> list[_Group]:
    """In the order of the colours: the likeliest of the groups in which something was joined."""
    return [group for group in level.groups if len(group) > 1][: len(GROUP_COLOURS)]


def merge_marks(diagram: Evdd, merge: Merge, level: MergedLevel) -> dict[tuple[int, ...], str]:
    """Colours for that level of the exact sum, or of the result, by a path to each node."""
    made = (nodes_on(merge.result, group[0].path)[-1] for group in coloured_groups(level))
    colours = dict(zip(made, GROUP_COLOURS, strict=False))
    ends = became(diagram, merge.result, level.level)
    return {path: colours[end] for path, end in ends.items() if end in colours}


def draw_merged_level(merge: Merge, level: MergedLevel, variables: Sequence[Variable]) -> str:
    """Each candidate's own mass beside its posterior, grouped by the node that it became."""
    above = merge.result.variables[: level.level]
    room = 1 + min(_LONGEST_STATE, max(len(state) for v in above for state in variables[v].states))
    named = range(max(0, len(above) - _LONGEST_PATH // room), len(above))
    cut = "… " if named.start else ""
    coloured = coloured_groups(level)
    rest = [group for group in level.groups if group not in coloured]
    listed, unlisted = rest[: MOST_GROUPS - len(coloured)], rest[MOST_GROUPS - len(coloured) :]

    def row(members: _Group, label: str = "") -> tuple[str, float, float]:
        path = members[0].path
        hint = "" if label else list_states(variables, dict(zip(above, path, strict=True)), 40)
        states = " ".join(shorten(variables[above[n]].states[path[n]], room - 1) for n in named)
        cell = f'<td title="{html.escape(hint)}">{html.escape(label or cut + states)}</td>'
        return cell, sum(one.own_mass for one in members), sum(one.posterior for one in members)

    blocks = []
    for group in (group for group in level.groups if group in coloured or group in listed):
        rows = [row((one,)) for one in group]
        if len(group) > MOST_MEMBERS:
            more = group[MOST_MEMBERS - 1 :]
            rows[MOST_MEMBERS - 1 :] = [row(more, f"{len(more):,} more")]
        fate = f"<b>{len(group):,} joined</b> <span>cost {format_value(_cost(group))}</span>"
        colour = GROUP_COLOURS[coloured.index(group)] if group in coloured else palette.GREY
        blocks.append((colour, fate if len(group) > 1 else "kept", rows))
    if others := tuple(one for group in unlisted for one in group):
        fate = counted(len(unlisted), "more node")
        blocks.append((palette.GREY, fate, [row(others, f"{len(others):,} more")]))

    longest = max(max(masses) for _, _, rows in blocks for _, *masses in rows) or 1.0
    listing = [shorten(variables[above[n]].name, 12) for n in named]
    names = ", ".join(listing) if len(listing) <= 4 else f"{listing[0]} down to {listing[-1]}"
    parts = [
        f"<table class=merge><thead><tr><th>Reached by<small>{html.escape(cut + names)}</small>"
        "<th>Own mass<small>this message alone</small><th>Posterior<small>× the opposite</small>"
        "<th>Became<small>one node</small></thead>"
    ]
    for colour, fate, rows in blocks:
        parts.append(f'<tbody style="--colour:{colour}">')
        for n, (cell, own, posterior) in enumerate(rows):
            bars = _bar("own", own / longest, _percent(own))
            bars += _bar("posterior", posterior / longest, _percent(posterior))
            last = "" if n else f"<th rowspan={len(rows)} scope=rowgroup>{fate}</th>"
            parts.append(f"<tr>{cell}{bars}{last}</tr>")
        parts.append("</tbody>")
    return "".join([*parts, "</table>"])


def draw_merge_errors(judged: float, unjudged: float) -> str:
    """The two errors of `errors_under_opposite`, on one scale."""
    longest = max(judged, unjudged) or 1.0
    rows = ""
    for name, kl, colour in (
        ("Judged by the opposite", judged, "currentColor"),
        ("Judged without it", unjudged, palette.GREY),
    ):
        bar = _bar("error", kl / longest, format_value(kl))
        rows += f'<tr style="--colour:{colour}"><td>{name}</td>{bar}</tr>'
    return f'<table class="merge errors">{rows}</table>'


def _bar(kind: str, length: float, text: str) -> str:
    return f'<td class="bar {kind}"><div><i style="--length:{length:.4f}"></i>{text}</div></td>'


def _percent(share: float) -> str:
    return f"{format_value(100 * share)}%"
