"""The page: header, side bar, and one card for each panel."""

import json
from typing import Any

from dash import dcc, html

from . import browser
from .controls import action, attributes, side_bar, toggle
from .panels import PANELS, Panel
from .panels.drawing import blank
from .parameters import MODELS
from .stories import GALLERY, LESSONS

_GRAPH: Any = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "doubleClick": "autosize",
    "showTips": False,
}


def _menu(label: str, items: list[Any], title: str = "", className: str = "") -> html.Details:
    named = attributes(aria_label=title, title=title) if title else {}
    return html.Details(
        [html.Summary(label, **named), html.Div(items, className="sheet")], className=f"menu {className}"
    )


def _header() -> html.Header:
    models = [toggle(label, "model", key, radio=True) for key, (label, _) in MODELS.items()]
    figures = [html.A(entry["title"], href=f"?figure={key}") for key, entry in GALLERY.items()]
    tools = [
        _menu("Lessons", [html.A(lesson["title"], href=f"?lesson={key}") for key, lesson in LESSONS.items()]),
        _menu(
            "Paper", [html.P("Figures of Komnik and Heinze, arXiv:1706.06463", className="source"), *figures]
        ),
        toggle("Perturb", "perturb", "1", title="Add impurities and disorder"),
        toggle("Explain", "explain", "1", title="Show the phase, the ribbon's bands and the butterfly"),
        action("Copy link", "copy"),
        action("◐", "theme", title="Switch between light and dark"),
    ]
    return html.Header(
        [
            html.H1(html.A("latticegf", href="?", title="Back to the opening view")),
            html.Div(
                models,
                id="control-model",
                className="segments",
                role="group",
                **attributes(aria_label="Model"),
            ),
            html.Nav(tools, **attributes(aria_label="Tools")),
        ]
    )


def _card(panel: Panel) -> html.Section:
    name = panel.name
    tools: list[Any] = [
        html.Span(toggle(t.label, t.key, t.value, title=t.help), **attributes(data_needs=json.dumps(t.needs)))
        for t in panel.toggles
    ]
    if panel.zoom:
        tools.append(action("Unzoom", "clear", panel.zoom))
    if panel.pins:
        tools += [
            action("Pin", "pin", panel.pins, title="Pin this curve, to compare"),
            action("Unpin", "clear", panel.pins),
        ]
    formats = {"svg": "Picture (SVG)", "png": "Picture (PNG)", "csv": "Data (CSV)", "py": "Python script"}
    tools += [
        _menu(
            "ƒ", [html.P(line) for line in panel.formula.split("\n")], f"Formula: {panel.title}", "formula"
        ),
        _menu(
            "↓",
            [action(label, "download", f"{name}.{kind}") for kind, label in formats.items()],
            f"Download: {panel.title}",
        ),
        action("", "present", name, title=f"Fill the screen: {panel.title}", className="present"),
    ]
    return html.Section(
        [
            html.Div([html.H2(panel.title), html.Div(tools, className="tools")], className="bar"),
            html.P(className="caption"),
            html.Div(
                [
                    dcc.Graph(
                        id=f"graph-{name}", figure=blank(), config=_GRAPH, responsive=True, className="graph"
                    ),
                    html.P(className="status", role="status"),
                ],
                className="plot",
            ),
        ],
        id=f"panel-{name}",
        className=f"panel {panel.place}",
        hidden=True,
    )


def page() -> html.Div:
    def cards(*places: str) -> list[html.Section]:
        return [_card(panel) for place in places for panel in PANELS.values() if panel.place == place]

    story = [
        html.Div([html.H2(), html.P()], **attributes(aria_live="polite")),
        html.Div(
            [action("Back", "step", "-1"), action("Next", "step", "1"), action("Close", "close")],
            className="buttons",
        ),
    ]
    channels = [dcc.Store(f"{way}-{name}") for name in ("input", *PANELS) for way in ("request", "reply")]
    return html.Div(
        [
            action("Skip to the plots", "skip", className="skip"),
            _header(),
            side_bar(html.Div(cards("side"))),
            html.Main(
                [
                    html.Div(id="connection", role="status"),
                    html.Div(id="messages"),
                    html.Section(story, id="story", hidden=True),
                    html.Div(cards("main", "explain", "further"), id="panels"),
                ]
            ),
            dcc.Store("config", data=browser.config()),
            *channels,
        ],
        id="page",
    )
