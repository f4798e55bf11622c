"""Start the app's server, as `smp app` does."""

import os
import socket
from collections.abc import Mapping

from smp.errors import InputError
from smp.locations import APP_ROOT

LOOPBACK = "127.0.0.1"


def launch(port: int | None, address: str, environment: Mapping[str, str]) -> None:
    """Serve until interrupted; with no `port`, on the first free one from 8501.

    The theme and the other options come from `.streamlit/config.toml` beside `app.py`.
    Streamlit opens a browser where there is a display.
    """
    _check_can_listen(address, port)
    os.environ.update(environment)
    # Imported late, so that the other commands do not wait for Streamlit to load.
    from smp.ui.streamlit_private import run_command

    arguments = ["run", str(APP_ROOT / "app.py"), "--server.address", address]
    if port is not None:
        arguments += ["--server.port", str(port)]
    run_command(arguments)


def _check_can_listen(address: str, port: int | None) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port or 0), family=family).close()
    except (OSError, TypeError) as error:
        place = address if port is None else f"port {port} of {address}"
        raise InputError(
            f"Cannot listen on {place}: it is in use, or it is not this computer's."
        ) from error
