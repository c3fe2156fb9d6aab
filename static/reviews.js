
// A saved review: deciding without leaving the page, and keys that work while a row has the focus.

const itemRows = () => all(".items tr[data-decisions]");
const decisionForms = "#results [data-decides]";

// A note that is typed and not sent is kept in the tab's storage, so that filters, paging and reload do not lose it.
function draftKey(form) {
  const user = document.querySelector(".me summary").textContent;
  return [user, new URL(form.action).pathname, form.closest("tr")?.dataset.itemId ?? "ticked"].join(" ");
}

function saveDraft(form, note) {
  if (note) sessionStorage.setItem(draftKey(form), note);
  else sessionStorage.removeItem(draftKey(form));
}

function showDrafts() {
  for (const form of all(decisionForms)) {
    const draft = sessionStorage.getItem(draftKey(form));
    if (!draft || form.elements.note.value) continue;
    form.elements.note.value = draft;
    form.querySelector("details")?.setAttribute("open", "");
  }
}

// Gives a parent these children, without moving those that it has already: that would lose a click or the caret.
function setChildren(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  for (const [i, child] of children.entries()) {
    if (parent.children[i] !== child) parent.insertBefore(child, parent.children[i] ?? null);
  }
}

// The items that this page has decided, with how many views had been asked for by then. Any later view has the result.
const decidedHere = new Map();

const isWrittenIn = (row) => all("textarea", row).some((note) => note === document.activeElement || note.value);

// Returns the rows to show. Only this page's own decisions replace or remove one, so that a colleague's never put
// somebody else under the focus or the pointer. A row that stays keeps the revision that it shows.
function mergeRows(page) {
  const rows = new Map(all("tr[data-decisions]", page).map((row) => [row.id, row]));
  for (const row of itemRows()) {
    const [item, newer, form] = [row.dataset.itemId, rows.get(row.id), row.querySelector("form")];
    if (viewShown > decidedHere.get(item) && !isWrittenIn(row)) {
      decidedHere.delete(item);
      continue;
    }
    if (newer?.dataset.decisions === row.dataset.decisions) {
      form.elements.revision.value = newer.querySelector("[name=revision]")?.value ?? 0;
    } else if (newer && !decidedHere.has(item) && !row.ariaBusy) {
      row.dataset.overtaken = "";
    }
    rows.set(row.id, row);
  }
  return [...rows.values()].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
}

function showDecided(page) {
  const focused = document.activeElement;
  const focusedRow = focused.closest("tr[data-decisions]");
  const focusedAt = itemRows().indexOf(focusedRow);
  const table = document.getElementById("items");
  if (table) setChildren(table.tBodies[0], mergeRows(page));
  // The last item of a view stays while its note is being written.
  if (itemRows().some(isWrittenIn) && !page.getElementById("items")) {
    page.getElementById("results").append(table.cloneNode());
  }
  const kept = [table, document.getElementById("ticked")];
  const orKept = (part) => kept.find((old) => part.id && old?.id === part.id) ?? part;
  for (const id of ["heading", "results"]) {
    setChildren(document.getElementById(id), [...page.getElementById(id).children].map(orKept));
  }
  document.getElementById("announcer").textContent = page.getElementById("announcer").textContent;
  revealScriptedControls();

  const rows = itemRows();
  const inItsPlace = document.getElementById(focusedRow?.id) ?? rows[Math.min(Math.max(focusedAt, 0), rows.length - 1)];
  (focused.isConnected ? focused : inItsPlace)?.focus({ preventScroll: true });
}

let viewsAsked = 0, viewShown = 0;

const pageOf = async (reply) => new DOMParser().parseFromString(await reply.text(), "text/html");

// Fetches the view again and shows it, unless a newer one has arrived first. Returns false if another page came back.
async function refreshView() {
  const [number, query] = [++viewsAsked, location.search];
  const reply = await fetch(location.href);
  const page = await pageOf(reply);
  if (!reply.ok || !page.getElementById("results")) return false;
  if (location.search !== query) return refreshView(); // the filters have been changed meanwhile
  if (number > viewShown) {
    viewShown = number;
    history.replaceState(null, "", reply.url); // the last page may have gone
    showDecided(page);
  }
  return true;
}

async function sendDecision(form, body) {
  try {
    // With keepalive, the decision still arrives if the reviewer leaves the page.
    const reply = await fetch(form.action, { method: "POST", body, keepalive: true, redirect: "manual" });
    if (reply.type === "opaqueredirect") return;
    const leftAlone = reply.status === 409 && (await pageOf(reply)).querySelector("#refused .notice");
    if (!leftAlone) throw new Error("refused");
    document.getElementById("refused").prepend(leftAlone);
  } catch {
    await sendPlainly(form, body);
  }
}

// Sends a decision the plain way, so that the browser shows why it failed. The form's id keeps it from counting twice.
function sendPlainly(form, body) {
  saveDraft(form, body.get("note"));
  for (const row of itemRows()) {
    const note = body.get("note-" + row.dataset.itemId);
    if (note) saveDraft(row.querySelector("form"), note);
  }
  const plain = Object.assign(document.createElement("form"), { method: "post", action: form.action });
  for (const [name, value] of body) {
    plain.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  document.body.appendChild(plain).submit();
  return new Promise(() => {}); // the page is being left
}

// The last decision that was sent about each item. A later one waits for it, since the latest to arrive counts.
const lastSent = new Map();
let decisionsWaiting = 0;

async function sendInTurn(form, body) {
  decisionsWaiting++;
  await Promise.all(body.getAll("item").map((item) => lastSent.get(item)));
  decisionsWaiting--;
  await sendDecision(form, body);
}

addEventListener("beforeunload", (event) => {
  if (decisionsWaiting > 0) event.preventDefault();
});

// Returns a form's note, and empties its box.
function takeNote(form) {
  const note = form.elements.note.value;
  form.elements.note.value = "";
  saveDraft(form, "");
  return note;
}

async function decide(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
  // The form stays on the page, and its next decision must not pass for a repeat of this one.
  form.elements.form_id.value = crypto.getRandomValues(new Uint32Array(4)).join("-");
  takeNote(form);
  const items = body.getAll("item");
  const rows = itemRows().filter((row) => items.includes(row.dataset.itemId));
  const revisions = rows.map((row) => row.querySelector("[name=revision]").value);
  if (rows.length > 0) body.set("revision", Math.min(...revisions));
  for (const row of rows) {
    const note = takeNote(row.querySelector("form"));
    if (note) body.set("note-" + row.dataset.itemId, note);
    row.setAttribute("aria-busy", "true");
    row.querySelector("[type=checkbox]").checked = false;
    Object.assign(row.querySelector("[data-saves-note]"), { value: button.value, hidden: false });
  }
  // The focus moves at once, so that a quick second key is about the next row.
  const byKeyboard = document.activeElement.matches(":focus-visible");
  (rows.at(-1)?.nextElementSibling ?? rows.at(-1))?.focus({ preventScroll: !byKeyboard });

  const sent = sendInTurn(form, body);
  for (const item of items) lastSent.set(item, sent);
  await sent;
  for (const item of items) decidedHere.set(item, viewsAsked);
  try {
    const stillSignedIn = await refreshView();
    if (!stillSignedIn) await sendPlainly(form, body);
    for (const row of rows) row.removeAttribute("aria-busy");
  } catch {
    // The network has failed since. The rows stay dimmed until a later view replaces them.
  }
}

document.addEventListener("submit", (event) => {
  if (event.target.matches("[action='/logout']")) sessionStorage.clear();
  if (!event.target.matches(decisionForms)) return;
  event.preventDefault();
  if (event.submitter?.value) decide(event.target, event.submitter); // Enter on a tick box has no value
});

document.addEventListener("input", ({ target }) => {
  if (target.matches(decisionForms + " textarea")) saveDraft(target.form, target.value);
});

// By the second click of a double click, another row may be under the pointer.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.matches(decisionForms + " [name=decision]")) event.preventDefault();
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  const boxes = all(".items [name=item][type=checkbox]");
  const tick = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = tick;
});

function writeNote(form) {
  form.querySelector("details").open = true;
  form.elements.note.focus();
}

// Whoever clicks Note types next, and those keys must not be taken for shortcuts.
document.addEventListener("click", (event) => {
  if (!event.target.matches("[data-decides] summary")) return;
  event.preventDefault();
  writeNote(event.target.closest("form"));
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("#refused [data-dismiss]")) document.getElementById("refused").replaceChildren();
});

document.addEventListener("keydown", (event) => {
  const row = event.target.closest("tr[data-decisions]");
  if (!row || event.target.closest("details") || event.ctrlKey || event.metaKey || event.altKey) return;
  // A key that is held down must not decide row after row.
  const press = (selector) => () => event.repeat || row.querySelector(selector)?.click();
  const action = {
    k: press(".choices [value=keep]"),
    c: press(".choices [value=change]"),
    r: press(".choices [value=remove]"),
    x: press("[type=checkbox]"),
    n: () => row.querySelector("form") && writeNote(row.querySelector("form")),
    arrowdown: () => row.nextElementSibling?.focus(),
    arrowup: () => row.previousElementSibling?.focus(),
  }[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
});

if (document.querySelector("#results .tabs[aria-label=Decision]")) {
  new MutationObserver(showDrafts).observe(document.getElementById("results"), { childList: true, subtree: true });
  showDrafts();
}
