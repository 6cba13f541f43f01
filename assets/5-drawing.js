// Every figure is drawn as on a fresh page. Dash draws with Plotly.react, which is quick because it keeps
// much of the last figure, and that includes margins, titles and ranges which no longer apply. So react
// serves only between figures of the same frame, as during a drag, and any other starts from nothing.
"use strict";
{
  const frames = new WeakMap();

  const axesOf = (layout) => Object.keys(layout).filter((name) => /^[xy]axis/.test(name));

  const frameOf = ({ data, layout }) => {
    const axes = axesOf(layout).map((name) => layout[name]).map((axis) => [axis.title, axis.type, axis.scaleanchor, !axis.range]);
    const legend = layout.showlegend ?? data.length > 1;
    return JSON.stringify([[...new Set(data.map((trace) => trace.type))], axes, legend, layout.template?.layout.font]);
  };

  const adopt = (Plotly) => {
    const { react } = Plotly;
    Plotly.react = async (plot, figure) => {
      // Drawing every card's empty first figure would slow the opening of the page. Dash needs only `on`.
      if (!frames.has(plot) && !figure.data.length) {
        plot.classList.add("js-plotly-plot");
        return Object.assign(plot, { on: () => {} });
      }
      const [name, frame] = [plot.closest(".panel").id.slice("panel-".length), frameOf(figure)];
      lgf.showMenus(name, figure.layout.meta);
      if (name === "map") lgf.sawPeak(figure.layout.meta?.peak);
      if (frames.get(plot) === frame) {
        // Plotly remembers the first range of an axis that keeps its aspect, and bends later ones towards it.
        for (const axis of axesOf(figure.layout)) delete plot._fullLayout[axis]?._inputRange;
        return react(plot, figure);
      }
      frames.set(plot, frame);
      await Plotly.newPlot(plot, figure);
      plot.on("plotly_click", (event) => lgf.clicked(event, name));
      plot.on("plotly_relayout", (change) => lgf.zoomed(change, name));
      plot.on("plotly_doubleclick", () => lgf.set(lgf.unzoomed([name]))); // for a double tap
      plot.on("plotly_clickannotation", () => lgf.set(plot.layout.meta.offer));
      plot.on("plotly_legendclick", (event) => lgf.clickedLegend(event, name));
      return plot;
    };
  };

  // Dash loads Plotly late, and draws as soon as it is there.
  let loaded = window.Plotly;
  if (loaded) adopt(loaded);
  Object.defineProperty(window, "Plotly", {
    get: () => loaded,
    set: (Plotly) => {
      if (Plotly !== loaded) adopt((loaded = Plotly));
    },
  });
}
