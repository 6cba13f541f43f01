// Clicks and zooms on the plots. A figure's layout.meta says what a click sets:
// {x, y}: the keys that take the clicked coordinates; {also}: further settings; {site}: a site of the map.
"use strict";
{
  lgf.plot = (name) => lgf.find(`#graph-${name} .js-plotly-plot`);

  const clickSite = (site) => {
    const { limits } = lgf.config;
    const placing = lgf.state.click === "impurity" && lgf.actsOn("click");
    const key = placing ? "impurities" : "probes";
    const others = lgf.list(key).filter((entry) => entry.split(":")[0] !== site);
    if (others.length < lgf.list(key).length) return lgf.set({ [key]: others.join(";") });
    if (!placing) return lgf.set({ probes: [...others, site].slice(-limits.probes).join(";") });
    if (others.length >= limits.impurities) {
      return lgf.say([`The page holds up to ${limits.impurities} impurities. Remove one, or use disorder.`]);
    }
    lgf.set({ impurities: [...others, `${site}:${lgf.state.potential}`].join(";") });
  };

  lgf.clicked = (data, name) => {
    if (!data) return;
    // Otherwise a second click on the same point would be no change.
    lgf.setProps(`graph-${name}`, { clickData: null });
    const [point] = data.points;
    const { meta } = lgf.plot(name).layout;
    if (!point || !meta) return;
    if (meta.site) {
      const indices = lgf.actsOn("m") ? [point.x, point.y, ...meta.site] : [point.x];
      return clickSite(indices.map(Math.round).join(","));
    }
    const changes = { ...meta.also };
    for (const axis of ["x", "y"]) {
      for (const key of meta[axis]?.split(" ") ?? []) {
        const { low, high } = lgf.config.parameters[key];
        // Plots show the flux in quanta.
        const value = key === "flux" ? 2 * Math.PI * point[axis] : Number(point[axis].toFixed(meta.exact ? 12 : 5));
        changes[key] = Math.min(Math.max(value, low), high);
      }
    }
    lgf.set(changes);
  };

  lgf.zoomed = (change, name) => {
    const key = lgf.config?.panels[name].zoom;
    const moved = (what) => Object.keys(change ?? {}).some((path) => path.includes(`axis.${what}`));
    if (!key || !lgf.state) return;
    if (moved("autorange")) return lgf.set({ [key]: "" });
    if (!moved("range")) return;
    const { xaxis, yaxis } = lgf.plot(name).layout;
    const [ranges, limit] = key === "window" ? [[xaxis.range], lgf.config.limits.energy] : [[xaxis.range, yaxis.range], 1000];
    const ends = ranges.map((range) => range.map((end) => Number(Math.min(Math.max(end, -limit), limit).toPrecision(7))));
    const least = key === "window" ? 1e-6 : 0;
    if (ends.every(([low, high]) => high - low > least)) lgf.set({ [key]: ends.flat().join(":") });
  };

  // The changes that undo the zoom of these panels: it means nothing once their axes do.
  lgf.unzoomed = (names) => {
    const keys = names.map((name) => lgf.config.panels[name].zoom).filter(Boolean);
    return Object.fromEntries(keys.map((key) => [key, ""]));
  };
}
