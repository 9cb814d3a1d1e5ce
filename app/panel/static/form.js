// The job's form. The panel checks it, and keeps it over a reload.

import { all, busy, on, one, place, post, upload } from "./common.js";
import { checking, rowsOf, showField, showFirstError } from "./fields.js";

let sent = 0;
let tried = false;

function show(reply) {
  for (const field of all("[data-field]")) showField(field, reply.errors[field.dataset.field] ?? [], reply);
  one("#elsewhere").textContent = (reply.errors[""] ?? []).join("\n");
  one("#reset").hidden = !reply.changed.length;
  place(reply.html);
}

async function send(path, extra) {
  const fields = Object.fromEntries(all("[data-field]").map((field) => [field.dataset.field, rowsOf(field)]));
  const number = ++sent;
  const reply = await post(`/start/${path}${location.search}`, { fields, ...extra });
  if (path === "form" && tried) delete reply?.html.instruments; // the form does not change the bench
  tried ||= path === "instruments" && Boolean(reply?.html.instruments);
  if (reply?.errors && (number === sent || path !== "form")) show(reply);
  return reply?.go ? reply : null;
}

const cancelCheck = checking(() => send("form"));

function sendNow(path, extra) {
  cancelCheck();
  return send(path, extra);
}

on("click", "#reset", (button) => busy(button, async () => (await sendNow("form", { fields: {} }), { go: location.href })));
on("click", "#try", (button) => busy(button, () => sendNow("instruments")));
on("click", "#make-plan", (button) => busy(button, () => sendNow("plan")));

// The panel makes a blank, and reads a filled one, for the form as it has last seen it.
on("click", "[data-blank]", async (button) => {
  await busy(button, () => sendNow("form"));
  location.assign(`/start/blank${location.search}&form=${button.dataset.blank}`);
});

on("change", "#filled", async (input) => {
  const [file] = input.files;
  if (!file) return;
  const query = { ...Object.fromEntries(new URLSearchParams(location.search)), name: file.name };
  await busy(input.previousElementSibling, async () => (await sendNow("form"), upload("sheet", query, file)));
  input.value = "";
  one("#transcript")?.scrollIntoView({ block: "nearest" });
});

on("click", "#record", (button) => busy(button, () => post(`/start/sheet${location.search}`)));

on("submit", "#launch", async (_, event) => {
  event.preventDefault();
  await busy(event.submitter, () => sendNow("run", { mode: event.submitter.value, sheets: one("[name=sheets]").checked }));
  showFirstError();
});

one("[data-field='device.serial'] input")?.select();
