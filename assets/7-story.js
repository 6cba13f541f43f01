// The banner of a lesson step or a figure of the paper.
"use strict";
{
  const story = () => {
    const { lesson, step, figure } = lgf.state;
    if (!lesson) return lgf.config.gallery[figure];
    const { title, steps } = lgf.config.lessons[lesson];
    return { ...steps[step - 1], title: `${title}: step ${step} of ${steps.length}`, steps: steps.length };
  };

  lgf.listeners.push((changed) => {
    if (!changed.some((key) => ["lesson", "step", "figure"].includes(key))) return;
    const shown = story();
    const banner = lgf.find("#story");
    banner.hidden = !shown;
    document.body.classList.toggle("telling", Boolean(shown));
    lgf.all(".panel").forEach((card) => card.classList.toggle("pointed", card.id === `panel-${shown?.look}`));
    if (!shown) return;
    banner.querySelector("h2").textContent = shown.title;
    banner.querySelector("p").textContent = shown.text;
    for (const button of banner.querySelectorAll("[data-action=step]")) {
      const target = Number(lgf.state.step) + Number(button.dataset.argument);
      button.hidden = !shown.steps;
      const [disabled, focused] = [target < 1 || target > shown.steps, document.activeElement === button];
      button.disabled = disabled;
      if (disabled && focused) banner.querySelector("[data-action=close]").focus();
    }
  });

  lgf.opened = () => {
    lgf.stop();
    lgf.find(".pointed")?.scrollIntoView({ block: matchMedia("(max-width: 640px)").matches ? "start" : "nearest" });
  };
}
