import socket

import pytest

from smp.errors import InputError
from smp.ui.server.launch import launch


def test_a_port_in_use_gets_a_plain_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}"):
            launch(port, "127.0.0.1", {})
