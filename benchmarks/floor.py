"""The fastest that a Dash page can be: one slider, and a callback that returns a ready heatmap."""

import sys

import numpy as np
import plotly.graph_objects as go
import waitress
from dash import Dash, Input, Output, dcc, html


def main() -> None:
    port, side = map(int, sys.argv[1:])
    values = np.random.default_rng(0).random((2, side, side), np.float32)
    # Two figures in turn, since Plotly would not redraw for the same one.
    figures = [
        go.Figure(go.Heatmap(z=z), {"template": "none", "yaxis": {"scaleanchor": "x"}}).to_dict()
        for z in values
    ]
    app = Dash(__name__, health_endpoint="health", include_assets_files=False)
    slider = dcc.Slider(0, 300, 1, value=100, marks=None, updatemode="drag", id="slider")
    graph = dcc.Graph(id="graph-map", style={"width": 530, "height": 335}, config={"displayModeBar": False})
    app.layout = html.Div([html.Div(slider, id="control-pairing"), graph])
    app.callback(Output("graph-map", "figure"), Input("slider", "value"))(lambda value: figures[value % 2])
    waitress.serve(app.server, host="127.0.0.1", port=port)


if __name__ == "__main__":
    main()
