"""All that the app takes from outside Streamlit's public interface. Check it at each upgrade."""

from collections.abc import Iterable

from streamlit.delta_generator import DeltaGenerator
from streamlit.navigation.page import StreamlitPage
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile
from streamlit.web import cli

from smp.formats import File

__all__ = ["DeltaGenerator", "StreamlitPage", "UploadedFile", "file_of", "release", "run_command"]


def file_of(upload: UploadedFile) -> File:
    return File(upload.getvalue(), upload.name)


def release(uploads: Iterable[UploadedFile]) -> None:
    """Let go of files that have been read, which would stay in memory as long as their tab."""
    context = get_script_run_ctx()
    # Only the manager that holds files in memory has this method.
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for upload in uploads:
            remove(context.session_id, upload.file_id)


def run_command(arguments: list[str]) -> None:
    cli.main(arguments, prog_name="streamlit", standalone_mode=False)
