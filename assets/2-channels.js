// Requests to the server: one in flight on each channel, each acknowledged by its number.
// The server answers within seconds even while it computes, so silence means a lost connection.
"use strict";
{
  const WATCHDOG_MS = 2500;
  const GIVE_UP_MS = 30000;
  const flying = {};
  let sequence = 0;
  let lost = false;
  let probing = false;

  const showConnection = () => {
    lgf.find("#connection").textContent = lost
      ? "Lost the connection to the server. Your settings are kept, and the plots return when it does."
      : "";
    document.body.classList.toggle("offline", lost);
  };

  const finish = (name, reply) => {
    const { done } = flying[name];
    delete flying[name];
    done(reply);
  };

  // `done` gets the reply, or null if the request was lost and may be sent again now.
  lgf.ask = (name, request, done) => {
    flying[name] = { seq: ++sequence, since: performance.now(), done };
    if (!lost) lgf.setProps(`request-${name}`, { data: { ...request, seq: sequence } });
  };

  lgf.waiting = () => Object.keys(flying).length > 0;

  lgf.replied = (reply, name) => {
    if (reply && reply.seq === flying[name]?.seq) finish(name, reply);
  };

  const overdue = (ms) => Object.keys(flying).filter((name) => performance.now() - flying[name].since > ms);

  const probe = async () => {
    if (probing) return;
    probing = true;
    const alive = await fetch("health", { cache: "no-store", signal: AbortSignal.timeout(8000) }).then(
      (response) => response.ok,
      () => false,
    );
    probing = false;
    const resend = !alive ? [] : lost ? Object.keys(flying) : overdue(failed ? WATCHDOG_MS : GIVE_UP_MS);
    if (resend.length) failed = false;
    if (lost === alive) {
      lost = !alive;
      showConnection();
    }
    resend.forEach((name) => finish(name, null));
  };

  // Dash tells nobody when a callback's request fails, but the browser's own log of requests does.
  let failed = false;
  new PerformanceObserver((list) => {
    const broken = (entry) => entry.name.includes("_dash-update-component") && entry.responseStatus !== 200;
    if (list.getEntries().some(broken)) failed = true;
  }).observe({ type: "resource" });

  let ticks = 0;
  setInterval(() => {
    const idleCheck = ++ticks % 10 === 0 && !document.hidden;
    if (lgf.config && (lost || idleCheck || overdue(WATCHDOG_MS).length)) probe();
  }, 500);
}
