"use strict";

function filter(verdict) {
  for (const button of document.querySelectorAll("[data-show]")) {
    button.setAttribute("aria-pressed", button.dataset.show === verdict);
  }
  for (const item of document.querySelectorAll("[data-verdict]")) {
    item.hidden = verdict !== "" && item.dataset.verdict !== verdict;
  }
  // With a verdict chosen, only what carries it stays on the page.
  document.body.classList.toggle("filtered", verdict !== "");
}

async function copy(latex) {
  try {
    await navigator.clipboard.writeText(latex);
  } catch {
    // Some browsers keep the clipboard from a local file, but allow the older way.
    const area = document.createElement("textarea");
    area.value = latex;
    area.style.position = "fixed";
    document.body.append(area);
    area.select();
    const done = document.execCommand("copy");
    area.remove();
    if (!done) return false;
  }
  return true;
}

let timer;
document.addEventListener("click", async ({ target }) => {
  const choice = target.closest("[data-show]");
  if (choice) return filter(choice.dataset.show);
  if (target.closest("a")) return filter("");
  const formula = target.closest(".copy, .inline")?.closest("[data-latex]");
  if (!formula) return;
  const status = document.getElementById("status");
  status.textContent = (await copy(formula.dataset.latex)) ? "LaTeX copied" : formula.dataset.latex;
  clearTimeout(timer);
  timer = setTimeout(() => (status.textContent = ""), 2500);
});
