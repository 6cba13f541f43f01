"""What the browser asks of the server. Nothing in a request is trusted.

Every request carries a sequence number and every reply returns it, errors included: the browser
sends a panel's next request only once the last is answered.
"""

import logging
import time
from typing import Any

from dash import Dash, Input, Output, no_update

import latticegf as lgf
from latticegf import accuracy
from latticegf.formats.text import TextError

from ..compute.cache import Results
from ..compute.jobs import BusyError
from ..panels import PANELS, Panel
from ..panels.drawing import blank
from ..settings import address, editing
from ..settings.features import Has
from ..settings.state import STRUCTURE, State
from .browser import description
from .theme import Look

log = logging.getLogger("latticegf")

# A request waits this long for its result before it reports progress instead.
PATIENCE_SECONDS = 0.5


def _field(request: Any, name: str, kind: type) -> Any:
    value = request.get(name) if isinstance(request, dict) else None
    return value if isinstance(value, kind) else kind()


def _fault(text: str, error: TextError) -> dict[str, Any]:
    return {"text": text, "line": error.line, "column": error.column, "message": error.message}


def _edited(state: State, edits: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changes that these edits make, and the rest of the reply. Wrong model text changes nothing."""
    table = address.table_for(state.model) | {slider.key: slider for _, slider in state.entry.sliders}
    values, problems = address.read_values(((key, str(text)) for key, text in edits.items()), table)
    reply: dict[str, Any] = {"problems": problems}
    try:
        values = editing.consequences(state, values)
    except ValueError as error:
        if isinstance(error, TextError) and "h" in values:
            reply["fault"] = _fault(values["h"], error)
        else:
            problems.append(f"Not changed: {error}.")
        values = {key: value for key, value in values.items() if key not in STRUCTURE}
    if values.get("model") == "custom" and state.has & (Has.RING | Has.THREE_AXES):
        problems.append(
            "Model text gives chains with two ends, and planes, so this is no longer the same sample."
        )
    return values, reply | {"values": address.texts(values, table)}


def _linked(query: str, state: State) -> dict[str, Any]:
    """The reply to a link. If its model text is wrong, the editor gets that to mend."""
    reply: dict[str, Any] = {"values": address.texts(state.settings)}
    if state.model == "custom" and (text := address.read_query(query)[0].get("h", "")).strip():
        try:
            _ = state.changed(h=text).entry
        except TextError as error:
            reply["fault"] = _fault(text, error)
    return reply


def read_input(request: Any) -> dict[str, Any]:
    """Turn a link, or edits to its settings, into canonical values; and describe the model if that may be new."""
    state, problems = address.parse(query := _field(request, "link", str))
    if edits := _field(request, "edits", dict):
        values, reply = _edited(state, edits)
    else:
        values, reply = dict(state.settings), _linked(query, state) | {"problems": problems}
    if values.keys() & STRUCTURE:
        reply["model"] = description(state.changed(**values))
    return reply | {"seq": _field(request, "seq", int)}


def advice(error: Exception, query: str) -> str:
    """What to tell the user. A fault of our own goes to the log, never to the page."""
    if isinstance(error, ValueError | lgf.AccuracyWarning):
        return f"Not computed: {error}."
    if isinstance(error, MemoryError):
        return "Not computed: the server is short of memory. Reduce N or M."
    log.error("failed for %r", query[:500], exc_info=error)
    return "Not computed: something went wrong on the server. Try other settings."


def draw_panel(panel: Panel, results: Results, request: Any) -> tuple[Any, dict[str, Any]]:
    """The figure, if it is ready, and the reply that acknowledges the request."""
    query, reply = _field(request, "query", str), {"seq": _field(request, "seq", int)}
    state, problems = address.parse(query)
    look = Look(_field(request, "dark", bool), state.present == panel.name, _field(request, "touch", bool))
    try:
        if problems:
            raise ValueError(problems[0].rstrip("."))
        found = results.ask(calls := panel.calls_for(state), PATIENCE_SECONDS, urgent=panel.name == "map")
        if isinstance(found, float):
            return no_update, reply | {"progress": found}
        with accuracy.strict():
            figure, caption = panel.figure(state, list(zip(calls, found, strict=True)), look)
    except BusyError:
        with results.jobs.desk.stepping_out():
            time.sleep(PATIENCE_SECONDS)
        return no_update, reply | {"progress": 0, "busy": True}
    except Exception as error:
        return blank(), reply | {"error": advice(error, query)}
    return figure, reply | {"caption": caption, "keys": sorted(state.read)}


def register(app: Dash, results: Results) -> None:
    app.callback(Output("reply-input", "data"), Input("request-input", "data"))(read_input)
    for name, panel in PANELS.items():

        @app.callback(
            Output(f"graph-{name}", "figure"),
            Output(f"reply-{name}", "data"),
            Input(f"request-{name}", "data"),
        )
        def draw(request: Any, panel: Panel = panel) -> tuple[Any, dict[str, Any]]:
            return draw_panel(panel, results, request)
