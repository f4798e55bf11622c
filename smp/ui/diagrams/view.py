"""What a link holds of the Diagrams page."""

from collections.abc import Mapping
from functools import partial

from smp.course.fields import (
    Fields,
    by_word,
    number,
    one_of,
    pairs,
    some_of,
    spell,
    spell_pairs,
    whole,
)
from smp.errors import InputError
from smp.representations.add.formulas import read_formulas
from smp.representations.add.named import NamedAdd
from smp.representations.add.stepwise import MOST_TREE_NODES
from smp.ui.diagrams import operating
from smp.ui.diagrams.bench import ACTIVITIES, Slot, current_bench, new_bench
from smp.ui.diagrams.packed import pack_function, unpack_function
from smp.ui.diagrams.presets import PRESETS
from smp.ui.diagrams.reading import reading_view
from smp.ui.scenes import PageView
from smp.ui.state import Visitor

_NAMES = {"f": "f", "g": "g"}


def _capture(_: Visitor) -> dict[str, str]:
    bench = current_bench()
    view = {}
    for name, slot in bench.slots.items():
        if slot.source:
            view[name] = slot.source
        elif packed := pack_function(name, slot.function):
            view[f"{name}.nodes"] = packed
    view |= {"function": bench.editing, "activity": bench.activity.lower()}
    if bench.activity == "Read":
        if assignment := reading_view(bench.slot.function).assignment:
            view["at"] = spell_pairs(assignment)
    elif bench.activity == "Reduce":
        view["step"] = str(bench.slot.step)
    elif bench.activity == "Operate":
        view["operator"] = bench.operator.lower()
        if bench.operator == "Sum":
            summed = (n for n, name in enumerate(bench.f.function.names) if name in bench.summed)
            view["summed"] = ",".join(map(str, summed))
        elif bench.operator == "Quantisation":
            view["bin"] = spell(bench.epsilon)
        elif bench.operator == "Restriction":
            view["samples"] = bench.samples
            view |= {"samples.k": str(bench.sample_count), "samples.seed": str(bench.seed)}
    return view


def _restore(visitor: Visitor, fields: Fields) -> None:
    bench = new_bench()
    with visitor.jobs.turn():
        bench.f, bench.g = (_take_slot(fields, name, slot) for name, slot in bench.slots.items())
    bench.preset = next((name for name, one in PRESETS.items() if one.f == bench.f.source), None)
    bench.editing = fields.take("function", one_of(_NAMES), bench.editing)
    bench.activity = fields.take("activity", one_of(by_word(ACTIVITIES)), bench.activity)
    function = bench.slot.function
    reading_view(function).assignment = fields.take("at", partial(_assignment, function), None)
    bench.slot.step = fields.take("step", whole(0, MOST_TREE_NODES), 0)

    bench.operator = fields.take("operator", one_of(by_word(operating.OPERATORS)), bench.operator)
    names = {str(index): name for index, name in enumerate(bench.f.function.names)}
    bench.summed = fields.take("summed", some_of(names), [])
    bench.epsilon = fields.take("bin", _bin_width, bench.epsilon)
    bench.samples = fields.take("samples", str, "")
    counts: Mapping[str, int] = {str(count): count for count in operating.SAMPLE_COUNTS}
    bench.sample_count = fields.take("samples.k", one_of(counts), bench.sample_count)
    bench.seed = fields.take("samples.seed", whole(0, operating.LARGEST_SEED), 0)


def _take_slot(fields: Fields, name: str, preset: Slot) -> Slot:
    if name not in fields and f"{name}.nodes" not in fields:
        fields.problems.append(f"It has no formulas for {name}, which is a preset's instead.")
    slot = fields.take(f"{name}.nodes", lambda text: Slot(unpack_function(text), ""), preset)
    return fields.take(name, lambda text: Slot(read_formulas(text), text), slot)


def _bin_width(text: str) -> float:
    return one_of({spell(width): width for width in operating.EPSILONS})(spell(number(text)))


def _assignment(function: NamedAdd, text: str) -> dict[int, int]:
    assignment, domain = pairs(text), function.diagram.domain
    if assignment.keys() != domain.keys() or any(assignment[v] >= domain[v] for v in domain):
        raise InputError("It must give a state of each of the function's variables.")
    return assignment


def _omissions(_: Visitor) -> list[str]:
    return [
        f"{name} is too large for a link, so it is left out. Pin it instead."
        for name, slot in current_bench().slots.items()
        if not (slot.source or pack_function(name, slot.function))
    ]


VIEW = PageView("diagrams", _capture, _restore, _omissions)
