// The settings, as canonical text by key, and the address that mirrors them.
// Only the server reads what people type; values set here come from sliders, buttons and clicks.
"use strict";
const lgf = (window.lgf = { config: null, state: null, listeners: [] });

lgf.find = (selector) => document.querySelector(selector);
lgf.all = (selector) => [...document.querySelectorAll(selector)];
lgf.setProps = (id, props) => window.dash_clientside.set_props(id, props);

lgf.actsOn = (key, model = lgf.state.model) => {
  const { models } = lgf.config.parameters[key];
  return !models.length || models.includes(model);
};

// The model's main settings are always spelt out, so that a link can be read and edited by hand.
lgf.query = (state = lgf.state) =>
  Object.entries(lgf.config.parameters)
    .filter(([key, parameter]) => {
      const main = key === "model" || (parameter.main && lgf.actsOn(key, state.model));
      return main || state[key] !== parameter.default;
    })
    .map(([key]) => `${key}=${encodeURIComponent(state[key]).replace(/%2C/g, ",").replace(/%3A/g, ":")}`)
    .join("&");

lgf.set = (changes) => {
  const next = { ...lgf.state };
  for (const [key, value] of Object.entries(changes)) next[key] = String(value);
  if (lgf.query(next).length > lgf.config.limits.link) {
    lgf.say([`A link may have ${lgf.config.limits.link} characters. Remove some pins or impurities first.`]);
    return;
  }
  const changed = Object.keys(next).filter((key) => next[key] !== lgf.state?.[key]);
  lgf.state = next;
  if (changed.length) lgf.listeners.forEach((listener) => listener(changed));
};

lgf.say = (problems) => {
  const lines = problems.map((text) => Object.assign(document.createElement("p"), { textContent: text }));
  const alert = Object.assign(document.createElement("div"), { role: "alert" });
  const dismiss = Object.assign(document.createElement("button"), { textContent: "Dismiss" });
  dismiss.onclick = () => lgf.say([]);
  alert.append(...lines);
  lgf.find("#messages").replaceChildren(...(lines.length ? [alert, dismiss] : []));
};

{
  // Changing the address is slow, and browsers refuse more than a few changes a second. So it
  // waits until the settings have come to rest.
  let timer = null;
  let opening = null;
  const write = () => {
    if (opening === null && location.search !== `?${lgf.query()}`) history.replaceState(null, "", `?${lgf.query()}`);
  };
  lgf.listeners.push(() => {
    clearTimeout(timer);
    timer = setTimeout(write, 300);
  });

  let edits = {};
  let sent = null;
  const send = () => {
    if (sent || (opening === null && !Object.keys(edits).length)) return;
    sent = opening === null ? { edits } : { link: opening };
    if (sent.edits) edits = {};
    lgf.ask("input", sent, (reply) => {
      const asked = sent;
      sent = null;
      if (!reply) {
        edits = { ...asked.edits, ...edits };
      } else if (asked.edits || asked.link === opening) {
        if (!asked.edits) opening = null;
        lgf.say(reply.problems);
        lgf.set(reply.values);
        Object.keys(asked.edits ?? {}).forEach(lgf.showBox);
        if (!asked.edits) lgf.opened();
        write();
      }
      send();
    });
  };

  lgf.edit = (key, text) => {
    edits[key] = text.slice(0, lgf.config.limits.link);
    send();
  };
  lgf.open = (search) => {
    opening = search.slice(0, lgf.config.limits.link + 2);
    send();
  };
  lgf.visit = (search) => {
    history.replaceState(null, "", `?${lgf.query()}`);
    history.pushState(null, "", search);
    lgf.open(search);
  };
  addEventListener("popstate", () => lgf.open(location.search));
}

lgf.start = (config) => {
  if (lgf.config) return;
  lgf.config = config;
  lgf.all("[data-markup]").forEach((holder) => (holder.innerHTML = holder.dataset.markup));
  lgf.watchPanels();
  lgf.open(location.search);
};
