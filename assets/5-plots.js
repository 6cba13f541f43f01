// Clicks and zooms on the plots. A figure's layout.meta says what a click sets:
// {x, y}: the keys that take the clicked coordinates; {turns}: the axis that shows an angle in turns;
// {also}: further settings; {offer}: the settings that a click on an annotation takes;
// {site}: a site of the map, which 5-sites.js handles.
"use strict";
{
  lgf.plot = (name) => lgf.find(`#graph-${name} .js-plotly-plot`);

  // For listeners: whether the user made this change, rather than a link that opened.
  lgf.byHand = (changed, newModel) => !newModel || changed.some(lgf.isEditing);

  // A click on a level moves ω and holds the list of levels still. Any other change lets the list follow ω again.
  let clickingLevel = false;
  lgf.listeners.push((changed, newModel) => {
    const moved = changed.some((key) => lgf.config.physics.includes(key)) && lgf.byHand(changed, newModel);
    if (moved && !clickingLevel && lgf.state.levels_near) queueMicrotask(() => lgf.set({ levels_near: "" }));
  });

  lgf.clicked = ({ points: [point], event }, name) => {
    const { meta } = lgf.plot(name).layout;
    if (!point || !meta || meta.offer) return;
    if (meta.site) return lgf.clickedSite(point, event, lgf.plot(name));
    const changes = { ...meta.also };
    for (const axis of ["x", "y"]) {
      for (const key of meta[axis]?.split(" ") ?? []) {
        const { low, high } = lgf.parameter(key);
        const value = meta.turns === axis ? 2 * Math.PI * point[axis] : Number(meta.exact ? point[axis].toFixed(12) : point[axis].toPrecision(6));
        changes[key] = Math.min(Math.max(value, low), high);
      }
    }
    clickingLevel = "levels_near" in changes;
    lgf.set(changes);
    clickingLevel = false;
  };

  lgf.zoomed = (change, name) => {
    const key = lgf.config.panels[name].zoom;
    if (!Object.keys(change).some((path) => /axis\d*\.range/.test(path))) return;
    // Whatever Plotly did to the axes gives way to the link's own figure, even if the link stays the same.
    setTimeout(() => lgf.redraw(name));
    if (!key) return;
    const { xaxis, yaxis } = lgf.plot(name).layout;
    const [ranges, limit] = key === "window" ? [[xaxis.range], lgf.config.limits.energy] : [[xaxis.range, yaxis.range], 1e15];
    const ends = ranges.map((range) => range.map((end) => Number(Math.min(Math.max(end, -limit), limit).toPrecision(7))));
    const least = key === "window" ? 1e-6 : 0;
    if (ends.every(([low, high]) => high - low > least)) lgf.set({ [key]: ends.flat().join(":") });
  };

  // The changes that undo the zoom of these panels: it means nothing once their axes do.
  lgf.unzoomed = (names) => {
    const keys = names.map((name) => lgf.config.panels[name].zoom).filter(Boolean);
    return Object.fromEntries(keys.map((key) => [key, ""]));
  };

  // Plotly misses a double click right after a drag, or while the page is busy. The browser's own count does not.
  const unzoomOnSecond = ({ target, detail, button }) => {
    const card = detail === 2 && button === 0 && target.closest(".draglayer")?.closest(".panel");
    if (card) lgf.set(lgf.unzoomed([card.id.slice("panel-".length)]));
  };
  document.addEventListener("mousedown", unzoomOnSecond, true);
}
