// Talking to the panel. It words and escapes all that is shown, so the scripts hold no text.

export const one = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

let fading;

function complain(text) {
  const toast = one("#toast");
  toast.textContent = text ?? toast.dataset.lost;
  toast.hidden = false;
  clearTimeout(fading);
  fading = setTimeout(() => (toast.hidden = true), 10000);
}

const placed = new Map();

// Gives the names of the pieces that have changed. The others keep their focus and what is typed in them.
export function place(pieces = {}) {
  const changed = Object.keys(pieces).filter((name) => placed.get(name) !== pieces[name]);
  for (const name of changed) {
    placed.set(name, pieces[name]);
    document.getElementById(name).innerHTML = pieces[name];
  }
  return changed;
}

// Gives the reply, or null once the person has been told why there is none.
export function post(path, body = {}) {
  const text = JSON.stringify(body);
  // A browser finishes a request after its page has closed only if it is a short one.
  return ask(path, { headers: { "content-type": "application/json" }, body: text, keepalive: text.length < 15000 });
}

export function upload(what, query, content) {
  return ask(`/upload/${what}?${new URLSearchParams(query)}`, { body: content });
}

async function ask(path, request) {
  let text;
  try {
    const response = await fetch(path, { method: "POST", ...request });
    text = await response.text();
    const reply = JSON.parse(text) ?? {};
    if (response.ok) return reply;
    text = reply.error;
  } catch {
    // `text` is then the guard's plain refusal, or nothing at all.
  }
  complain(text);
  return null;
}

// The button shows that it is at work, and takes no second click meanwhile.
export async function busy(button, work) {
  if (one("[aria-busy=true]")) return;
  button.ariaBusy = "true";
  const reply = await work();
  if (reply?.go) return location.assign(reply.go);
  button.ariaBusy = null;
  place(reply?.html);
  return reply;
}

on("submit", "form[data-post]", async (form, event) => {
  event.preventDefault();
  const fields = Object.fromEntries(new FormData(form, event.submitter));
  const reply = await busy(event.submitter, () => post(form.dataset.post, fields));
  for (const name of Object.keys(reply?.html ?? {})) document.getElementById(name).scrollIntoView({ block: "nearest" });
});

on("click", "[data-language]", (button) => {
  document.cookie = `poverka-language=${button.dataset.language}; path=/; max-age=31536000; samesite=strict`;
  location.reload();
});

// A choice that this browser keeps from one run to the next.
for (const box of all("[data-remembered]")) box.checked = localStorage.getItem(`poverka-${box.name}`) === "true";
on("change", "[data-remembered]", (box) => localStorage.setItem(`poverka-${box.name}`, box.checked));

on("click", "#toast", (toast) => (toast.hidden = true));

// A page that the Back button brings out of the browser's memory would show the bench as it once was.
addEventListener("pageshow", (event) => event.persisted && location.reload());
