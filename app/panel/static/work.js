// The page of the work: one question at a time, answered from a numeric keypad if need be.

import { all, on, one, place, post } from "./common.js";
import { setUpDesk, showNeedle, turnsSent } from "./desk.js";
import { follow } from "./live.js";

// The next question is there within milliseconds, and a bouncing key must not answer it unseen.
const DEAF_MS = 300;
const AHEAD_MS = 2000;
const DRAFT = "poverka-typed";
let deafUntil = 0;
let ahead = { text: "", at: 0 };
let checks = "";
let counts = {};

const openForm = () => one("#question:not([data-answered])");

async function answer(given) {
  const form = openForm();
  if (!form?.hasAttribute("data-ready")) return;
  form.toggleAttribute("data-answered", true);
  deafUntil = performance.now() + DEAF_MS;
  await turnsSent();
  const taken = await post("/live/answer", { question: form.dataset.question, ...given });
  if (!taken) form.toggleAttribute("data-answered", false);
}

// Digits typed before their field is there go into it, lest 21,55 become 1,55. An early Enter only parts two numbers.
function typeAhead(event) {
  if (event.repeat || !/^([\d.,-]|Enter)$/.test(event.key)) return;
  event.preventDefault();
  const kept = performance.now() - ahead.at < AHEAD_MS ? ahead.text : "";
  ahead = { text: (kept + (event.key === "Enter" ? " " : event.key)).trimStart(), at: performance.now() };
}

function present(state) {
  const form = one("#question");
  if (!form) return;
  const entry = one("#entry");
  const [question, typed] = JSON.parse(localStorage.getItem(DRAFT)) ?? [];
  (entry ?? one(".primary", form))?.focus({ preventScroll: true });
  if (entry && question === form.dataset.question) entry.value = typed;
  else if (entry && ahead.text && performance.now() - ahead.at < AHEAD_MS) entry.value = ahead.text;
  else entry?.select();
  ahead.text = "";
  showOpenRow(form);
  setUpDesk(form, state.dials);
  setTimeout(() => form.toggleAttribute("data-ready", true), deafUntil - performance.now());
}

// On a sheet: with the row before it, whose result has just come. Of a tall row the end is shown,
// unless that would hide the first piece of work that is due.
function showOpenRow(form) {
  const rows = one(".rows", form);
  const open = one("tr[aria-current]", form) ?? all(".rows tr:has(li.done)", form).at(-1);
  if (!open) return;
  const top = (row) => row.offsetTop - one("thead", rows).offsetHeight;
  const whole = open.offsetTop + open.offsetHeight - rows.clientHeight;
  const due = one("li.now", open) ?? one("#entry", open)?.parentElement ?? open;
  const latest = top(open) + due.getBoundingClientRect().top - open.getBoundingClientRect().top;
  rows.scrollTop = Math.min(latest, Math.max(top(open.previousElementSibling ?? open), whole));
}

on("input", "#entry", (entry) => {
  localStorage.setItem(DRAFT, JSON.stringify([entry.form.dataset.question, entry.value]));
  entry.form.toggleAttribute("data-ready", true); // whoever types has seen the question
});

on("submit", "#question", (_, event) => {
  event.preventDefault();
  answer({ value: one("#entry")?.value });
});

on("click", "#question button", (button, event) => {
  const { value, command, entry } = button.dataset;
  if (event.detail > 1) event.preventDefault(); // the second half of a double click
  else if (value || command) answer({ value, command, entry });
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return one("#stop").click();
  if (event.ctrlKey || event.altKey || event.metaKey) return;
  const form = openForm();
  const entry = one("#entry");
  if (!form) return event.target.closest(".top, a") || typeAhead(event);
  const keyed = all("[data-key]", form).find((button) => button.dataset.key === event.key);
  const ownEnter = event.target.matches("a, summary, button:not(.control *, [data-tab])");
  if (keyed && entry?.inputMode !== "text") {
    event.preventDefault();
    if (!event.repeat) keyed.click();
  } else if (event.key === "Enter" && (event.repeat || !ownEnter)) {
    event.preventDefault();
    if (!event.repeat && one(".primary", form)) form.requestSubmit();
  } else if (/^[\d.,-]$/.test(event.key)) {
    entry?.focus();
  }
});

function openTab(key) {
  for (const tab of all("[data-tab]")) tab.ariaCurrent = String(tab.dataset.tab === key);
  for (const page of all("[data-page]")) page.hidden = page.dataset.page !== key;
  for (const table of all("[data-page] .scroll")) table.scrollTop = table.scrollHeight;
  const step = one("[aria-current=step]");
  if (step) step.parentElement.scrollTop = step.offsetTop - step.parentElement.offsetTop - step.offsetHeight;
}

on("click", "[data-tab]", (tab) => openTab(tab.dataset.tab));

let fetching = false;

// The quantity that has just grown is the one in front.
async function fetchChecks(version) {
  fetching = true;
  try {
    const open = one("[data-tab][aria-current=true]")?.dataset.tab;
    const response = await fetch("/live/checks");
    if (!response.ok) return;
    place({ "so-far": await response.text() });
    checks = version;
    const now = Object.fromEntries(all("[data-tab]").map((tab) => [tab.dataset.tab, tab.dataset.count]));
    openTab(Object.keys(now).findLast((key) => now[key] !== counts[key]) ?? (open in now ? open : Object.keys(now)[0]));
    counts = now;
  } finally {
    fetching = false;
  }
}

follow(true, (state, changed) => {
  if (state.go) {
    location.replace(state.go);
    return true;
  }
  if (changed.includes("task")) present(state);
  if (state.checks !== checks && !fetching) fetchChecks(state.checks);
  showNeedle(state.needle);
});

// Nobody touches the computer during a long series, and RF must stay in view.
const stayAwake = () => document.hidden || navigator.wakeLock?.request().catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();
