// Sliders, boxes and toggle buttons: showing the settings, and reporting what the user does to them.
"use strict";
{
  // What each slider was last given or last reported. Dash echoes values set from code.
  const sliders = {};
  const parameter = (key) => lgf.config.parameters[key];
  const round = (value, digits = 6) => String(Number(Number(value).toPrecision(digits)));

  // A slider's own scale: the value itself, or an index into its stops.
  lgf.travel = (key) => {
    const { stops, travel, low, high, step } = parameter(key);
    if (stops.length) return [0, stops.length - 1, 1];
    return [...(travel ?? [low, key === "slice" ? Number(lgf.state.k) : high]), step];
  };
  lgf.valueAt = (key, position) => parameter(key).stops[position] ?? round(position, 10);
  lgf.positionOf = (key) => {
    const { stops, angle } = parameter(key);
    let value = Number(lgf.state[key]);
    if (angle && value < 0) value += 2 * Math.PI;
    const [low, high] = lgf.travel(key);
    if (!stops.length) return Math.min(Math.max(value, low), high);
    const distances = stops.map((stop) => Math.abs(stop - value));
    return distances.indexOf(Math.min(...distances));
  };

  lgf.slid = (position, key) => {
    if (!lgf.state || position === sliders[key] || typeof position !== "number") return;
    sliders[key] = position;
    lgf.stop(key);
    lgf.say([]);
    lgf.set({ [key]: lgf.valueAt(key, position) });
  };

  document.addEventListener("change", ({ target }) => {
    if (!lgf.state || !target.dataset.box) return;
    lgf.stop(target.dataset.box);
    lgf.edit(target.dataset.box, target.value);
  });

  const boxText = (key) => {
    const text = lgf.state[key];
    return parameter(key).slider ? round(text, 5) : text.replaceAll(";", "; ");
  };

  lgf.showBox = (key) => (lgf.find(`#box-${key}`).value = boxText(key));

  const fits = (site) => {
    const shape = ["n", "m", "k"].filter((key) => lgf.actsOn(key)).map((key) => Number(lgf.state[key]));
    const indices = site.split(":")[0].split(",");
    return indices.length === shape.length && indices.every((index, axis) => Number(index) <= shape[axis]);
  };

  const note = (key) => {
    if (!lgf.actsOn(key)) return parameter(key).reason;
    const turns = lgf.state[key] / Math.PI;
    if (key === "flux") return `${round(turns, 4)}π rad = ${round(turns / 2, 4)} flux quanta`;
    if (key === "phase") return `${round(turns, 4)}π rad. It moves only the arrows below.`;
    if (key !== "probes" && key !== "impurities") return "";
    const outside = lgf.list(key).filter((site) => !fits(site)).length;
    return outside ? `${outside} of these sites ${outside > 1 ? "lie" : "lies"} outside the lattice, and will count once it fits.` : "";
  };

  const showControl = (key, modelChanged) => {
    const { slider, name } = parameter(key);
    const element = lgf.find(`#control-${key}`);
    const disabled = !lgf.actsOn(key);
    lgf.showBox(key);
    element.querySelector(".note").textContent = note(key);
    if (modelChanged && element.classList.contains("disabled") !== disabled) {
      element.classList.toggle("disabled", disabled);
      element.querySelectorAll("button, [data-box]").forEach((part) => (part.disabled = disabled));
      if (slider) lgf.setProps(`slider-${key}`, { disabled });
    }
    if (!slider) return;
    if (sliders[key] !== lgf.positionOf(key)) lgf.setProps(`slider-${key}`, { value: (sliders[key] = lgf.positionOf(key)) });
    const thumb = element.querySelector("[role=slider]");
    thumb?.setAttribute("aria-label", name);
    thumb?.setAttribute("aria-valuetext", boxText(key));
  };

  lgf.list = (key, separator = ";") => lgf.state[key].split(separator).filter(Boolean);

  const showButtons = () => {
    for (const button of lgf.all("button[data-key]")) {
      const pressed = String(lgf.state[button.dataset.key] === button.dataset.value);
      if (button.ariaPressed !== pressed) button.ariaPressed = pressed;
    }
    for (const element of lgf.all("[data-needs]")) {
      const unmet = ([key, values]) => lgf.actsOn(key) && !values.includes(lgf.state[key]);
      element.hidden = Object.entries(JSON.parse(element.dataset.needs)).some(unmet);
    }
    lgf.all("[data-action=clear]").forEach((button) => (button.hidden = !lgf.state[button.dataset.argument]));
    lgf.find("[data-key=click]").disabled = !lgf.actsOn("click");
    lgf.find("#control-slice").hidden = !lgf.actsOn("slice");
    lgf.find("#control-periodic").hidden = !lgf.actsOn("periodic");
    lgf.find("#perturb").hidden = lgf.state.perturb !== "1";
    const dirty = lgf.actsOn("disorder") && (lgf.state.disorder !== "0" || lgf.state.impurities !== "");
    lgf.find("[data-key=perturb]").classList.toggle("dirty", dirty);
  };

  lgf.listeners.push((changed) => {
    const everything = changed.includes("model");
    const resized = changed.some((key) => ["n", "m", "k"].includes(key));
    if (changed.includes("k")) lgf.setProps("slider-slice", { max: Math.max(2, Number(lgf.state.k)) });
    for (const [key, { box }] of Object.entries(lgf.config.parameters)) {
      const follows = resized && ["probes", "impurities", "slice"].includes(key);
      if (box && (everything || follows || changed.includes(key))) showControl(key, everything);
    }
    showButtons();
  });

  // Dash loads its sliders late, and gives their thumbs no name.
  new MutationObserver((_, observer) => {
    if (!lgf.state) return;
    const keys = Object.keys(lgf.config.parameters).filter((key) => parameter(key).slider);
    if (lgf.all("[role=slider]").length < keys.length) return;
    observer.disconnect();
    keys.forEach((key) => showControl(key, false));
  }).observe(document.documentElement, { childList: true, subtree: true });
}
