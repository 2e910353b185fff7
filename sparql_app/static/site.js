// Extras for every page: suggestions while typing a search, and buttons that copy.
import { Choices } from "./choices.js";

export const root = document.body.dataset.root;

export async function copy(button, text) {
  const label = (button.dataset.label ??= button.textContent);
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
    setTimeout(() => { button.textContent = label; }, 1500);
  } catch {
    prompt("Copy this:", text); // there is no clipboard on plain HTTP
  }
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = false;
  button.addEventListener("click", () => copy(button, button.dataset.copy));
}

async function suggestions(parameters, signal) {
  const response = await fetch(`${root}authorities/suggest?${new URLSearchParams({ count: 8, ...parameters })}`, { signal });
  const [, labels, details, iris] = response.ok ? await response.json() : ["", [], [], []];
  return labels.map((label, at) => ({ label, detail: details[at], path: iris[at].split("/").slice(-3).join("/") }));
}

for (const field of document.querySelectorAll("[data-suggest]")) {
  Object.assign(field, { role: "combobox", ariaExpanded: "false", autocomplete: "off" });
  const choices = new Choices(field, (item) => { location.href = root + item.path; });
  let pending;
  field.addEventListener("input", async () => {
    pending?.abort();
    const { signal } = (pending = new AbortController());
    await new Promise((resolve) => setTimeout(resolve, 80));
    const q = field.value.trim();
    try {
      let found = q.length > 1 ? await suggestions({ q }, signal) : [];
      // "mark tw" begins no heading, but has the words of one.
      if (!found.length && q.length > 2) found = await suggestions({ q: `${q}*`, searchtype: "keyword" }, signal);
      if (document.activeElement === field) choices.show(found);
    } catch {
      // Overtaken by more typing, or offline. The form works without suggestions.
    }
  });
}

// A drawing wider than a phone starts with the record itself in view.
const middle = (element) => { const { x, width } = element.getBoundingClientRect(); return x + width / 2; };
for (const drawing of document.querySelectorAll(".drawing")) {
  const own = drawing.querySelector(".own rect");
  if (own) drawing.scrollLeft = middle(own) - middle(drawing);
}
