"""The notebook as one HTML file, with no script and nothing to fetch."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from smp.course.notebook.book import Notebook
from smp.course.notebook.markup import STYLE, add_text, findings_markup
from smp.course.notebook.wording import UNTITLED, describe_setup, origin_of
from smp.draw.labels import shorten
from smp.draw.static.svg import markup

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LONGEST_VALUE = 300


def format_report(notebook: Notebook) -> str:
    page, title = Element("html", lang="en"), notebook.title or UNTITLED
    head, body = SubElement(page, "head"), SubElement(page, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add_text(head, "title", title)
    add_text(head, "style", Path(__file__).with_name("report.css").read_text("utf-8") + STYLE)
    top = SubElement(body, "header")
    add_text(top, "h1", title)
    if notebook.author:
        add_text(top, "p", notebook.author, "author")
    for number, entry in enumerate(notebook.entries, 1):
        section = SubElement(body, "section")
        add_text(section, "h2", f"{number}. {entry.title}")
        add_text(section, "p", f"{origin_of(entry)} {describe_setup(entry)}", "quiet")
        if entry.note.strip():
            add_text(section, "p", entry.note, "note")
        section.append(findings_markup(entry.findings))
        details = SubElement(section, "details", {"class": "quiet"})
        add_text(details, "summary", "Every setting")
        fields = (f"{name}={shorten(text, _LONGEST_VALUE)}" for name, text in entry.link.items())
        add_text(details, "code", "  ".join(fields))
    add_text(body, "footer", "Made with SMP (Structured Message Passing).", "quiet")
    return f"<!doctype html>\n{markup(page, 'html')}\n"
