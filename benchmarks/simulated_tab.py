"""A browser tab without the browser: it speaks Streamlit's protocol, and draws nothing.

Thirty real browsers would need more of the machine than the server that they are to measure.
"""

import asyncio
import json
import re
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any
from urllib.parse import parse_qsl

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect

PATIENCE_SECONDS = 90
_RUNS = re.compile(r"(\d+) of \d+ runs done")


class Tab:
    def __init__(self, socket: ClientConnection, page: str, query: str) -> None:
        self.widgets: dict[str, Any] = {}  # by label
        self.link: dict[str, str] = {}  # the address's fields, as of the last whole redraw
        self.errors: list[str] = []
        self.runs_done, self.curve_ended = 0, 0.0
        self._socket, self._page, self._query = socket, page, query
        self._page_hash, self._address = "", ""
        self._running = False
        self._states: dict[str, WidgetState] = {}
        self._timers: dict[str, asyncio.Task[None]] = {}
        self._changed = asyncio.Condition()

    async def set(self, label: str, **value: Any) -> None:
        widget = self.widgets[label].id
        self._states[widget] = WidgetState(id=widget, **value)
        await self.rerun()
        if "trigger_value" in value:
            del self._states[widget]

    async def rerun(self, fragment: str = "") -> None:
        self._running, message = True, BackMsg()
        state = message.rerun_script
        state.query_string, state.page_name = self._query, self._page
        state.page_script_hash, state.fragment_id = self._page_hash, fragment
        state.widget_states.widgets.extend(self._states.values())
        await self._socket.send(message.SerializeToString())

    async def until(self, condition: Callable[[], object]) -> None:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS), self._changed:
                await self._changed.wait_for(condition)
        except TimeoutError:
            raise TimeoutError(f"/{self._page} was not drawn in time. {self.errors}") from None

    async def listen(self) -> None:
        try:
            async for data in self._socket:
                message = ForwardMsg.FromString(data)
                self._take(message)
                if message.HasField("script_finished"):
                    async with self._changed:
                        self._changed.notify_all()
        except Exception as error:
            self.errors.append(repr(error))
        finally:
            for timer in self._timers.values():
                timer.cancel()

    def _take(self, message: ForwardMsg) -> None:
        match message.WhichOneof("type"):
            case "navigation":
                self._page_hash = message.navigation.page_script_hash
            case "script_finished" if message.script_finished != message.FINISHED_EARLY_FOR_RERUN:
                self.link, self._running = dict(parse_qsl(self._address)), False
            case "delta" if message.delta.HasField("new_element"):
                self._see(message.delta.new_element, message.delta.fragment_id)

    def _see(self, element: Any, fragment: str) -> None:
        kind = element.WhichOneof("type")
        part = getattr(element, kind)
        if kind == "exception" or (kind == "alert" and part.format == Alert.ERROR):
            self.errors.append(str(part))
        elif kind == "bidi_component" and part.component_name == "smp_address":
            self._address = json.loads(part.json)
        elif kind == "bidi_component" and part.component_name == "smp_ticker":
            if earlier := self._timers.get(part.id):
                earlier.cancel()
            ticking = self._tick(part.id, fragment, **json.loads(part.json))
            self._timers[part.id] = asyncio.create_task(ticking)
        elif kind == "markdown" and (runs := _RUNS.search(part.body)):
            self.runs_done = int(runs[1])
            if "Running" not in part.body:
                self.curve_ended = self.curve_ended or time.monotonic()
        elif hasattr(part, "label") and hasattr(part, "id"):
            self.widgets[part.label] = part

    async def _tick(self, ticker: str, fragment: str, drawn: float, milliseconds: float) -> None:
        await asyncio.sleep(milliseconds / 1000)
        await self.until(lambda: not self._running)
        self._states[ticker] = WidgetState(id=ticker, json_value=json.dumps({"tick": drawn}))
        await self.rerun(fragment)


@asynccontextmanager
async def open_tab(address: str, page: str = "", query: str = "") -> AsyncIterator[Tab]:
    """Yields once the page has been drawn."""
    url = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
    async with connect(url, subprotocols=["streamlit"], max_size=None, proxy=None) as socket:
        tab = Tab(socket, page, query)
        listening = asyncio.create_task(tab.listen())
        try:
            await tab.rerun()
            await tab.until(lambda: tab.link)
            yield tab
        finally:
            listening.cancel()
