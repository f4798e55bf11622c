"""A pin before it is an entry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from smp.course.links import link_fields
from smp.course.notebook.book import parse_entry
from smp.course.notebook.entries import LONGEST_NOTE, LONGEST_TITLE, Entry, Findings, new_id
from smp.course.notebook.packing import key_of, pack_marginals, pack_model
from smp.course.scene import Scene, Upload
from smp.draw.labels import shorten
from smp.errors import InputError
from smp.ui.visitor.choices import ModelChoice

NO_EXACT = "No exact marginals were at hand, so there are no errors, and no bias."


@dataclass(frozen=True)
class Pin:
    title: str
    # It runs in a job, on what was read from the page at the click.
    findings: Callable[[], Findings]
    choice: ModelChoice | None = None  # the model that it is about, if not the visitor's
    view: Mapping[str, str] = field(default_factory=dict)  # where the scene's is not what was read


def make_entry(
    pin: Pin, scene: Scene, choice: ModelChoice, packed: str | None, note: str
) -> tuple[Entry, dict[str, str]]:
    """The entry and its files. `packed` is the uploaded model, if that is at hand."""
    findings, scene = pin.findings(), replace(scene, view={**scene.view, **pin.view})
    if pin.choice is not None:
        choice = pin.choice
        scene = replace(scene, model=choice.source, evidence=choice.model.evidence)
    measured = bool(findings.runs or findings.series)
    texts: dict[str, str] = {}
    try:
        if isinstance(scene.model, Upload):
            texts["model_file"] = packed or pack_model(choice.model)
        if measured and choice.exact is not None:
            texts["exact_file"] = pack_marginals(choice.exact)
    except InputError as error:
        remark = f"The notebook has no copy of this entry's uploads, so keep their files. {error}"
        findings = replace(findings, remarks=(*findings.remarks, remark))
    details: dict[str, Any] = {name: key_of(text) for name, text in texts.items()}
    if measured:
        details["model"] = shorten(choice.title, LONGEST_TITLE)
        details["exact_name"] = shorten(choice.exact_file or "", LONGEST_TITLE)
    entry = Entry(
        new_id(),
        datetime.now(UTC).isoformat(timespec="milliseconds"),
        scene.page,  # type: ignore[arg-type]
        link_fields(scene),
        shorten(pin.title, LONGEST_TITLE),
        note[:LONGEST_NOTE],
        findings=findings,
        **details,
    )
    # Read back at once: what could not be read later must be refused now.
    return parse_entry(entry.json, "This entry"), {key_of(text): text for text in texts.values()}
