// A form of the register. Only the fields that were changed are sent, so nobody else's change is undone.

import { all, busy, on, one, place, post } from "./common.js";
import { checking, rowsOf, setRows, showField, showFirstError, touch } from "./fields.js";

let triedToSave = false; // until then, a field that is still empty is not called wrong
let queue = Promise.resolve();

function showOffers(field, offers) {
  const holder = one(".offers", field);
  if (!holder) return;
  holder.hidden = !offers.length;
  if (offers.length) field.closest("details")?.setAttribute("open", "");
  if (holder.dataset.shown === JSON.stringify(offers)) return;
  holder.dataset.shown = JSON.stringify(offers);
  for (const old of all("button", holder)) old.remove();
  for (const cells of offers) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: "link" });
    button.textContent = cells.join(" – ");
    button.addEventListener("click", () => {
      all(".cell", field).forEach((cell, index) => (cell.value = cells[index]));
      touch(field);
    });
    holder.append(button);
  }
}

function show(reply) {
  for (const field of all("[data-field]")) {
    const name = field.dataset.field;
    const errors = triedToSave || rowsOf(field).length ? (reply.errors[name] ?? []) : [];
    showField(field, errors.length ? errors : (reply.findings?.[name] ?? []), reply);
    showOffers(field, reply.offers[name] ?? []);
  }
  one("#elsewhere").textContent = triedToSave ? (reply.errors[""] ?? []).join("\n") : "";
  if (reply.findings) one("#findings").textContent = (reply.findings[""] ?? []).join("\n");
  place(reply.html);
}

async function exchange(action) {
  const changed = all("[data-field]").filter((field) => JSON.stringify(rowsOf(field)) !== JSON.stringify(JSON.parse(field.dataset.given)));
  const fields = Object.fromEntries(changed.map((field) => [field.dataset.field, rowsOf(field)]));
  const body = { fields, version: one("main").dataset.version, trial: one("#trial")?.value ?? "" };
  const reply = await post(`/register/${action}${location.search}`, body);
  if (reply?.errors) show(reply);
  return reply?.go ? reply : null;
}

// One at a time, or a late check would bring back the draft of a form that has been saved.
const send = (action) => (queue = queue.then(() => exchange(action)));
const cancelCheck = checking(() => send("check"));

function sendNow(action) {
  cancelCheck();
  return send(action);
}

on("submit", "#launch", async (_, event) => {
  event.preventDefault();
  triedToSave = true;
  await busy(one("#save"), () => sendNow("save"));
  showFirstError();
});

on("click", "[data-do]", (button) => busy(button, () => sendNow(button.dataset.do)));

on("click", "[data-leave]", async (link, event) => {
  event.preventDefault();
  await sendNow("check");
  location.assign(link.href);
});

on("click", "[data-more]", (button) => {
  const spare = all(`[data-item=${button.dataset.more}][hidden]`);
  if (spare.length) spare[0].hidden = false;
  spare[0]?.querySelector("input").focus();
  button.hidden = spare.length < 2;
});

on("click", "[data-clear]", (button) => {
  const item = button.closest("[data-item]");
  for (const field of all("[data-kind=table]", item)) setRows(field, []);
  for (const cell of all(".cell", item)) cell.value = "";
  item.hidden = true;
  one(`[data-more=${item.dataset.item}]`).hidden = false;
  touch(item);
});

if (!one("main").dataset.version) one("#job input")?.focus();
