"""From an entry back to its page."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from smp.course.notebook.entries import Entry
from smp.course.notebook.packing import is_large, unpack_bytes, unpack_upload
from smp.course.scene import Scene, Upload
from smp.errors import SMPError
from smp.formats import File
from smp.inference.diagram import from_nodes
from smp.model import Model
from smp.representations.add.syntax import declarations
from smp.representations.evdd.named import Named
from smp.ui.computing.waiting import Task, read
from smp.ui.diagrams.state import diagrams_state
from smp.ui.visitor.choices import Marginals
from smp.ui.visitor.scenes import open_scene
from smp.ui.visitor.state import Visitor

_KEY = "reopening"


@dataclass(frozen=True)
class Unpacked:
    scene: Scene
    model: Model | None
    exact: Marginals | None
    # What a scene cannot hold: functions too long for formulas, and a recipe's uploaded marginals.
    functions: Mapping[str, Named]
    reference: tuple[bytes, str] | None


def unpacking(entry: Entry, files: Mapping[str, str]) -> Task[Unpacked]:
    own = {key: files[key] for key in entry.file_keys if key in files}
    work = partial(_unpack, entry, own)
    return Task("Unpacking the entry", work, isolated=any(map(is_large, own.values())))


def _unpack(entry: Entry, files: Mapping[str, str]) -> Unpacked:
    scene, model, exact, reference = entry.scene, None, None, None
    packed_exact = files.get(entry.exact_file)
    if isinstance(scene.model, Upload) and entry.model_file in files:
        packed = files[entry.model_file]
        model, exact = unpack_upload(scene.model, packed, scene.evidence, packed_exact)
    if packed_exact is not None and entry.exact_name:
        reference = unpack_bytes(packed_exact), entry.exact_name
    functions: dict[str, Named] = {
        one.name: from_nodes(*one.nodes) for one in entry.findings.operands if not one.formulas
    }
    # Each has a stand-in over the same variables, by which the rest of the scene is read.
    stand_ins = {
        n: "\n".join([*declarations(f.variables), "True : 1"]) for n, f in functions.items()
    }
    return Unpacked(
        replace(scene, view={**scene.view, **stand_ins}), model, exact, functions, reference
    )


def reopen(visitor: Visitor, unpacked: Unpacked) -> None:
    st.session_state[_KEY] = unpacked, visitor.openings
    open_scene(unpacked.scene, unpacked.model, unpacked.exact)


def finish_reopening(visitor: Visitor) -> None:
    """Once the scene is in force, and before its page is drawn."""
    if _KEY not in st.session_state:
        return
    unpacked, openings = st.session_state.pop(_KEY)
    if visitor.openings == openings or visitor.choice.source != unpacked.scene.model:
        return
    for name, function in unpacked.functions.items():
        slot = diagrams_state().slots[name]
        slot.function, slot.source = function, ""
    if unpacked.reference is not None:
        with suppress(SMPError):
            work = partial(visitor.choice.with_reference, *unpacked.reference)
            visitor.choice = read(visitor, work, [File(*unpacked.reference)])
