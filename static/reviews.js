
// A saved review: deciding without leaving the page, and keys that work while a row has the focus.

const itemRows = () => all(".items tr[data-decisions]");
// Decisions are sent one after another, so that the last reply is the newest.
let decisionsSent = Promise.resolve();

// Shows a newer page of the review, but keeps the rows that nobody has decided since, with their ticks and notes.
function showDecided(page, sentForm) {
  const focused = document.activeElement;
  const focusedRow = focused.closest("tr[data-decisions]");
  const focusedAt = itemRows().indexOf(focusedRow);
  for (const row of all("tr[data-decisions]", page)) {
    const shown = document.getElementById(row.id);
    if (shown?.dataset.decisions === row.dataset.decisions) row.replaceWith(shown);
  }
  if (sentForm.id !== "ticked") page.getElementById("ticked")?.replaceWith(document.getElementById("ticked"));
  for (const id of ["heading", "results", "announcer"]) {
    document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
  }
  revealScriptedControls();

  const rows = itemRows();
  const inItsPlace = document.getElementById(focusedRow?.id) ?? rows[Math.min(Math.max(focusedAt, 0), rows.length - 1)];
  (focused.isConnected ? focused : inItsPlace)?.focus({ preventScroll: true });
}

async function sendDecision(form, body, busyRows) {
  const listed = location.search;
  try {
    const reply = await fetch(form.action, { method: "POST", body });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!reply.ok || !page.getElementById("results")) throw new Error("refused");
    if (location.search !== listed) return; // the filters have been changed meanwhile
    history.replaceState(null, "", reply.url);
    showDecided(page, form);
  } catch {
    // Send it the plain way, so that the browser shows why. The form's id keeps it from counting twice.
    const plain = Object.assign(document.createElement("form"), { method: "post", action: form.action });
    for (const [name, value] of body) {
      plain.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
    }
    document.body.appendChild(plain).submit();
    await new Promise(() => {}); // a later decision must not hide that answer
  } finally {
    for (const row of busyRows) row.removeAttribute("aria-busy");
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("#results [data-decides]")) return;
  event.preventDefault();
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
