
// A saved review: deciding without leaving the page, and keys that work while a row has the focus.

const itemRows = () => all(".items tr[data-decisions]");
// Decisions are sent one after another, so that the last reply is the newest.
let decisionsSent = Promise.resolve();

// Gives a parent these children, without moving those that it has already: that would lose a click or the caret.
function setChildren(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  for (const [i, child] of children.entries()) {
    if (parent.children[i] !== child) parent.insertBefore(child, parent.children[i] ?? null);
  }
}

// Returns the rows of a newer page, but for those on this one that have not changed or hold a note that is not sent.
function mergeRows(page, sentRows) {
  const rows = new Map(all("tr[data-decisions]", page).map((row) => [row.id, row]));
  for (const row of itemRows()) {
    const unchanged = rows.get(row.id)?.dataset.decisions === row.dataset.decisions;
    if (!sentRows.includes(row) && (unchanged || row.querySelector("textarea").value)) rows.set(row.id, row);
  }
  return [...rows.values()].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
}

function showDecided(page, sentForm, sentRows) {
  const focused = document.activeElement;
  const focusedRow = focused.closest("tr[data-decisions]");
  const focusedAt = itemRows().indexOf(focusedRow);
  const table = document.getElementById("items");
  const ticked = document.getElementById("ticked");
  if (table) setChildren(table.tBodies[0], mergeRows(page, sentRows));
  const kept = [table, sentForm === ticked ? null : ticked];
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

async function sendDecision(form, body, rows) {
  const listed = location.search;
  try {
    const reply = await fetch(form.action, { method: "POST", body });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!reply.ok || !page.getElementById("results")) throw new Error("refused");
    if (location.search !== listed) return; // the filters have been changed meanwhile
    history.replaceState(null, "", reply.url);
    showDecided(page, form, rows);
  } catch {
    // Send it the plain way, so that the browser shows why. The form's id keeps it from counting twice.
    const plain = Object.assign(document.createElement("form"), { method: "post", action: form.action });
    for (const [name, value] of body) {
      plain.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
    }
    document.body.appendChild(plain).submit();
    await new Promise(() => {}); // a later decision must not hide that answer
  } finally {
    for (const row of rows) row.removeAttribute("aria-busy");
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("#results [data-decides]")) return;
  event.preventDefault();
  if (!event.submitter?.value) return; // Enter on a tick box
  const body = new URLSearchParams(new FormData(form, event.submitter));
  const rows = itemRows().filter((row) => body.getAll("item").includes(row.dataset.itemId));
  for (const row of rows) row.setAttribute("aria-busy", "true");
  // The focus moves at once, so that a quick second key is about the next row.
  const byKeyboard = document.activeElement.matches(":focus-visible");
  (rows.at(-1)?.nextElementSibling ?? rows.at(-1))?.focus({ preventScroll: !byKeyboard });
  decisionsSent = decisionsSent.then(() => sendDecision(form, body, rows));
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  const boxes = all(".items [name=item][type=checkbox]");
  const tick = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = tick;
});

document.addEventListener("keydown", (event) => {
  const row = event.target.closest("tr[data-decisions]");
  if (!row || event.target.matches("textarea") || event.ctrlKey || event.metaKey || event.altKey) return;
  // A key that is held down must not decide row after row.
  const press = (selector) => () => event.repeat || row.querySelector(selector)?.click();
  const action = {
    k: press("[value=keep]"),
    c: press("[value=change]"),
    r: press("[value=remove]"),
    x: press("[type=checkbox]"),
    n() {
      row.querySelector("details")?.setAttribute("open", "");
      row.querySelector("textarea")?.focus();
    },
    arrowdown: () => row.nextElementSibling?.focus(),
    arrowup: () => row.previousElementSibling?.focus(),
  }[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
});
