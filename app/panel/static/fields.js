// The fields of any form: reading them, showing what the panel says of them, and filling in their tables.

import { all, on, one, upload } from "./common.js";

const PAUSE_MS = 400;

export function rowsOf(field) {
  const cells = all(".cell", field).filter((cell) => cell.type !== "checkbox" || cell.checked);
  const rows = cells.map((cell) => [one(".where", cell.parentElement)?.value.trim() ?? "", cell.value.trim()]);
  return rows.filter(([where, text]) => where || text);
}

export function showField(field, errors, reply) {
  const name = field.dataset.field;
  const changed = reply.changed.includes(name);
  one(".wrong", field).textContent = errors.join("\n");
  for (const cell of all(".cell", field)) cell.ariaInvalid = String(errors.length > 0);
  field.classList.toggle("changed", changed);
  if (errors.length || changed) field.closest("details")?.setAttribute("open", "");
  if (errors.length) field.closest("section").hidden = false;
  const drawn = one(".drawn", field);
  if (drawn) drawn.innerHTML = reply.plots[name] ?? "";
}

export function showFirstError() {
  const wrong = one("[aria-invalid=true]");
  wrong?.focus();
  wrong?.scrollIntoView({ block: "center" });
}

// Calls `check` soon after anything is typed. A plan may take seconds, so only one is asked for at a time.
export function checking(check) {
  let timer = null;
  let busy = false;
  async function now() {
    timer = null;
    busy = true;
    await check();
    busy = false;
  }
  function soon() {
    clearTimeout(timer);
    timer = setTimeout(() => (busy ? soon() : now()), PAUSE_MS);
  }
  on("input", "#job, #trial", soon);
  addEventListener("pagehide", () => timer && check());
  now();
  return function cancel() {
    clearTimeout(timer);
    timer = null;
  };
}

export const touch = (element) => element.dispatchEvent(new Event("input", { bubbles: true }));

function addRow(field, where = "", text = "") {
  const entries = one(".entries", field);
  const row = entries.lastElementChild.cloneNode(true);
  if (one(".where", row)) one(".where", row).value = where;
  one(".cell", row).value = text;
  entries.append(row);
  return row;
}

export function setRows(field, rows) {
  const old = all(".entry", field);
  for (const [where, text] of rows.length ? rows : [["", ""]]) addRow(field, where, text);
  for (const row of old) row.remove();
  touch(field);
}

on("click", "[data-add]", (button) => one("input, select", addRow(button.closest(".field"))).focus());

on("click", "[data-remove]", (button) => {
  const field = button.closest(".field");
  if (all(".entry", field).length > 1) button.parentElement.remove();
  else for (const input of all("input", button.parentElement)) input.value = "";
  touch(field);
});

on("keydown", "#job input", (input, event) => {
  if (event.key !== "Enter") return;
  const shown = all("#job input, #job select").filter((each) => each.offsetParent && !each.closest("details:not([open])"));
  (shown[shown.indexOf(input) + 1] ?? one("#launch button")).focus();
});

const lastTable = new Map();

// The panel reads the table, and says which column it took. If it cannot, the person may name the column or the unit.
async function readTable(field, name, content) {
  lastTable.set(field, [name, content]);
  const options = Object.fromEntries(all("[data-option]", field).map((input) => [input.dataset.option, input.value.trim()]));
  const reply = await upload("table", { name, key: field.dataset.field.split(".").at(-1), ...options }, content);
  if (!reply) return;
  one(".told", field).textContent = reply.problem ?? reply.notes.join("\n");
  one(".told", field).classList.toggle("refused", Boolean(reply.problem));
  one(".options", field).hidden = false;
  if (reply.rows) setRows(field, reply.rows);
}

function readNewTable(field, name, content) {
  for (const input of all("[data-option]", field)) input.value = "";
  return readTable(field, name, content);
}

on("click", "[data-pick]", (button) => button.nextElementSibling.click());
on("click", "[data-again]", (button) => readTable(button.closest(".field"), ...lastTable.get(button.closest(".field"))));

on("change", "[data-kind=table] [type=file]", async (input) => {
  const [file] = input.files;
  if (file) await readNewTable(input.closest(".field"), file.name, await file.arrayBuffer());
  input.value = "";
});

on("paste", "[data-kind=table] .entry input", (input, event) => {
  const field = input.closest(".field");
  const text = event.clipboardData.getData("text/plain");
  if (!/[\t\n]/.test(text.trim()) || !one("[type=file]", field)) return;
  event.preventDefault();
  const rows = text.trim().split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  // Two columns with no titles are taken as if typed, so their units are never guessed.
  if (rows.every((row) => row.length === 2 && /^[-+±≤\d]/.test(row[1]))) setRows(field, rows);
  else readNewTable(field, one("[type=file]", field).dataset.pasted, text);
});

on("change", "[data-kind=files] [type=file]", async (input) => {
  const field = input.closest(".field");
  for (const file of [...input.files]) {
    const reply = await upload("measured", { name: file.name }, file);
    if (reply) setRows(field, [...rowsOf(field), ["", reply.name]]);
  }
  input.value = "";
});

on("change", "[data-kind=file] [type=file]", async (input) => {
  const field = input.closest(".field");
  const [file] = input.files;
  const reply = file && (await upload("measured", { name: file.name }, file));
  if (reply) setRows(field, [[one(".where", field).value, reply.name]]);
  input.value = "";
});
