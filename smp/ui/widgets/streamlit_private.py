"""Uploaded files, which Streamlit would keep in memory for as long as their tab."""

from collections.abc import Iterable

from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile


def release(uploads: Iterable[UploadedFile]) -> None:
    """For files that have been read, and whose widget is about to be replaced."""
    context = get_script_run_ctx()
    # Only the manager that holds files in memory has this method.
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for upload in uploads:
            remove(context.session_id, upload.file_id)
