"""Parts of a page that run in the browser, from the files beside their module."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st


def component(module_file: str, name: str, **more: Any) -> Callable[..., Any]:
    """From `name.js`, and `name.css` and `name.html` if they exist. `more` goes to Streamlit.

    A component is one script, so any `name.*.js` are joined to its front.
    """
    folder = Path(module_file).parent
    for kind in ("js", "css", "html"):
        if paths := [*sorted(folder.glob(f"{name}.*.{kind}")), *folder.glob(f"{name}.{kind}")]:
            more[kind] = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    return st.components.v2.component(f"smp_{name}", **more)
