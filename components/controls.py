"""The sliders and boxes of the side bar, built from the table of settings."""

from typing import Any

from dash import dcc, html

from .address import PARAMETERS
from .kinds import Number

LATTICE = ("n", "m", "k", "slice", "pairing", "flux", "phase", "mu")
MEASUREMENT = ("energy", "broadening", "temperature")
SLIDERS = (*LATTICE, *MEASUREMENT, "disorder", "potential")
BOXES = (*SLIDERS, "probes", "window", "seed", "impurities")


def attributes(**values: str) -> dict[str, Any]:
    """Keyword arguments such as aria_label, spelt as HTML attributes."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def action(label: Any, name: str, argument: str = "", *, title: str = "", className: str = "") -> html.Button:
    """A button that runs one of the actions in assets/8-actions.js."""
    named = attributes(aria_label=title, title=title) if title else {}
    return html.Button(
        label, className=className, **attributes(data_action=name, data_argument=argument), **named
    )


def toggle(
    label: str, key: str, value: str, *, title: str = "", radio: bool = False, className: str = ""
) -> html.Button:
    """A button that is pressed while `key` has `value`. A second press undoes that, unless `radio`."""
    button = action(label, "set" if radio else "toggle", className=className)
    for name, text in attributes(data_key=key, data_value=value, aria_pressed="false", title=title).items():
        setattr(button, name, text)
    return button


def _slider(parameter: Number) -> dcc.Slider:
    low, high = (
        (0, len(parameter.stops) - 1)
        if parameter.stops
        else parameter.travel or (parameter.low, parameter.high)
    )
    return dcc.Slider(
        low,
        high,
        parameter.step,
        value=low,
        marks=None,
        updatemode="drag",
        allow_direct_input=False,
        id=f"slider-{parameter.key}",
    )


def control(key: str, *extras: Any) -> html.Div:
    parameter = PARAMETERS[key]
    name: Any = (
        [html.Span(parameter.symbol, className="symbol"), parameter.label]
        if parameter.symbol
        else parameter.label
    )
    placeholder = "" if isinstance(parameter, Number) else parameter.help
    parts = [
        html.Label(name, htmlFor=f"box-{key}", title=parameter.help),
        dcc.Input(
            id=f"box-{key}", type="text", value="", debounce=True, autoComplete="off", placeholder=placeholder
        ),
        *extras,
    ]
    if isinstance(parameter, Number) and key in SLIDERS:
        parts += [
            _slider(parameter),
            action("", "play", key, title=f"Sweep {parameter.name}", className="play"),
        ]
    kind = "slid" if key in SLIDERS else "plain" if isinstance(parameter, Number) else "wide"
    return html.Div([*parts, html.P(className="note")], id=f"control-{key}", className=f"control {kind}")


def side_bar(dial: Any) -> html.Aside:
    perturb = [
        html.H2("Perturb"),
        control("disorder"),
        control("seed", action("Re-roll", "reroll")),
        control("potential"),
        control("impurities"),
        html.Div(
            [
                toggle("Place by clicking the map", "click", "impurity"),
                action("Clear", "clear", "impurities"),
            ],
            className="buttons",
        ),
    ]
    return html.Aside(
        [
            html.Section(perturb, id="perturb", hidden=True),
            html.Section(
                [
                    html.H2(["Lattice", html.Small("energies in units of the hopping γ")]),
                    *map(control, LATTICE),
                    html.Div(
                        toggle("Close into a ring", "periodic", "1"),
                        id="control-periodic",
                        className="buttons",
                    ),
                ]
            ),
            html.Section([html.H2("Measurement"), *map(control, (*MEASUREMENT, "probes", "window"))]),
            dial,
        ],
        **attributes(aria_label="Controls"),
    )
