// The job's form. The panel checks it, and keeps it over a reload.

import { all, busy, on, one, place, post } from "./common.js";

const PAUSE_MS = 400;
let timer;
let sent = 0;
let checking;
let tried = false;

function rowsOf(field) {
  const cells = all(".cell", field).filter((cell) => cell.type !== "checkbox" || cell.checked);
  return cells.map((cell) => [one(".where", cell.parentElement)?.value ?? "", cell.value]);
}

function show(reply) {
  for (const field of all("[data-field]")) {
    const errors = reply.errors[field.dataset.field] ?? [];
    const changed = reply.changed.includes(field.dataset.field);
    one(".wrong", field).textContent = errors.join("\n");
    for (const cell of all(".cell", field)) cell.ariaInvalid = String(errors.length > 0);
    field.classList.toggle("changed", changed);
    if (errors.length || changed) field.closest("details")?.setAttribute("open", "");
  }
  one("#elsewhere").textContent = (reply.errors[""] ?? []).join("\n");
  one("#reset").hidden = !reply.changed.length;
  place(reply.html);
}

async function send(path, extra) {
  clearTimeout(timer);
  timer = null;
  const fields = Object.fromEntries(all("[data-field]").map((field) => [field.dataset.field, rowsOf(field)]));
  const number = ++sent;
  const reply = await post(`/start/${path}${location.search}`, { fields, ...extra });
  if (path === "form" && tried) delete reply?.html.instruments; // the form does not change the bench
  tried ||= path === "instruments" && Boolean(reply?.html.instruments);
  if (reply?.errors && (number === sent || path !== "form")) show(reply);
  return reply?.go ? reply : null;
}

function soon() {
  clearTimeout(timer);
  timer = setTimeout(() => (checking ? soon() : check()), PAUSE_MS);
}

// A plan may take seconds, so only one is asked for at a time.
async function check() {
  checking = true;
  await send("form");
  checking = false;
}

on("input", "#job", soon);
addEventListener("pagehide", () => timer && send("form"));

on("click", "[data-add]", (button) => {
  const row = button.previousElementSibling.cloneNode(true);
  for (const input of all("input", row)) input.value = "";
  button.before(row);
  one("input", row).focus();
});

on("click", "[data-remove]", (button) => {
  const row = button.parentElement;
  if (all(".entry", row.parentElement).length > 1) row.remove();
  else for (const input of all("input", row)) input.value = "";
  soon();
});

on("keydown", "#job input", (input, event) => {
  if (event.key !== "Enter") return;
  const shown = all("#job input, #job select").filter((each) => !each.closest("details:not([open])"));
  (shown[shown.indexOf(input) + 1] ?? one("#launch button")).focus();
});

on("click", "#reset", (button) => busy(button, async () => (await send("form", { fields: {} }), { go: location.href })));
on("click", "#try", (button) => busy(button, () => send("instruments")));
on("click", "#make-plan", (button) => busy(button, () => send("plan")));

on("submit", "#launch", async (_, event) => {
  event.preventDefault();
  await busy(event.submitter, () => send("run", { mode: event.submitter.value }));
  const wrong = one("[aria-invalid=true]");
  wrong?.focus();
  wrong?.scrollIntoView({ block: "center" });
});

one("[data-field='device.serial'] input")?.select();
check();
