// Conveniences only: every page works without this file.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
let swapping = false;

function revealScriptedControls() {
  for (const element of all("[data-needs-script]")) element.hidden = false;
}

function narrow(box) {
  for (const choice of all(".choice", box.parentElement)) {
    choice.hidden = !choice.textContent.toLowerCase().includes(box.value.toLowerCase());
  }
}

// Replaces the page's regions with those of a newer page, keeping the open menu, the focus and what is being typed.
function swapRegions(page) {
  const focused = document.activeElement;
  const menu = document.querySelector(".filters .menu[open]");
  const scrolled = menu?.lastElementChild.scrollTop;
  const narrowing = menu?.querySelector("[data-narrows]");
  // Removing a text box that has been typed in would count as a change.
  swapping = true;
  for (const region of all("[data-region]")) {
    region.replaceChildren(...page.getElementById(region.id).childNodes);
  }
  swapping = false;
  revealScriptedControls();

  const reopened = menu && document.getElementById(menu.id);
  if (reopened) {
    reopened.open = true;
    if (narrowing?.value) {
      reopened.querySelector("[data-narrows]")?.remove();
      reopened.lastElementChild.prepend(narrowing);
      narrow(narrowing);
    }
    reopened.lastElementChild.scrollTop = scrolled;
  }
  if (focused.name && !focused.isConnected) {
    const isTwin = (c) => c.name === focused.name && (c.type !== "checkbox" || c.value === focused.value);
    const twin = all(".filters [name]").find(isTwin);
    twin?.focus({ preventScroll: true });
    if (focused.matches("[data-lookup]")) {
      twin.value = focused.value;
      twin.setSelectionRange(focused.selectionStart, focused.selectionEnd);
    }
  }
  document.title = page.title;
  document.getElementById("announcer").textContent = page.getElementById("announcer").textContent;
}

function followFilters(form) {
  const results = document.getElementById("results");
  let request, timer, typing = false, shown = location.search;

  async function update(stillTyping) {
    clearTimeout(timer);
    request?.abort();
    const { signal } = (request = new AbortController());
    const url = form.action + "?" + new URLSearchParams(new FormData(form));
    results.setAttribute("aria-busy", "true");
    try {
      const reply = await fetch(url, { signal });
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      if (signal.aborted) return;
      swapRegions(page);
      // One history entry for a whole search, not one for each key.
      history[typing && stillTyping ? "replaceState" : "pushState"](null, "", reply.url);
      typing = stillTyping;
      shown = location.search;
      results.removeAttribute("aria-busy");
    } catch {
      // Old rows must not pass for the answer: let the browser show the error or the sign-in page.
      if (!signal.aborted) location.assign(url);
    }
  }

  form.addEventListener("input", ({ target }) => {
    if (target.name === "q") {
      clearTimeout(timer);
      timer = setTimeout(update, 150, true);
    } else if (target.matches("[data-narrows]")) {
      narrow(target);
    }
  });
  form.addEventListener("change", ({ target }) => {
    if (!swapping && target.matches("select, [type=checkbox], [data-lookup]")) update(false);
  });
  // Following a link within the page counts as a move in the history too.
  addEventListener("popstate", () => location.search !== shown && location.reload());
}

// Keeps the progress of a Refresh current, and shows the new answer at its end, unless somebody is using the page.
async function followSync() {
  const pollMs = 2000;
  const notice = () => document.querySelector("#sync-progress[data-follow]");
  while (notice()) {
    await new Promise((resolve) => setTimeout(resolve, pollMs));
    if (document.hidden) continue;
    const text = await fetch(location.href).then((reply) => reply.text(), () => null);
    if (text === null) continue;
    const next = new DOMParser().parseFromString(text, "text/html").getElementById("sync-progress");
    const inUse = document.activeElement.matches("input, select, textarea") || document.querySelector(".menu[open]");
    if (!next && !inUse) return location.reload();
    if (next && next.textContent !== notice()?.textContent) notice()?.replaceChildren(...next.childNodes);
  }
}

async function copy(button) {
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  } catch {
    // Plain HTTP has no clipboard, so leave the text ready for Ctrl+C.
    getSelection().selectAllChildren(button.previousElementSibling);
  }
}

// Only a member's page, and a list that Cloudflare's own parameters can express, wait for Cloudflare.
function waitsForCloudflare(link) {
  if (link.origin !== location.origin || link.hash) return false;
  const path = link.pathname.match(/^\/accounts\/(?!all\/)[^/]+\/members(\/[^/]+)?$/);
  const isPlain = (name) => ["status", "order", "direction", "page", "per_page"].includes(name);
  return path && (path[1] || [...new URLSearchParams(link.search).keys()].every(isPlain));
}

// Has the server start its call to Cloudflare while somebody is still deciding whether to follow a link.
function readAheadOnPointing() {
  // A pointer that only sweeps across a link, or a held Tab key, moves on sooner than restMs.
  const restMs = 100, repeatMs = 10_000;
  const asked = new Set();
  let timer;

  function ask(href) {
    asked.add(href);
    setTimeout(() => asked.delete(href), repeatMs);
    // If this fails, the click will say why.
    fetch(href, { headers: { "Read-Ahead": "1" }, redirect: "manual" }).catch(() => {});
  }

  function arrive({ target }) {
    const link = target.closest?.("a[href]");
    clearTimeout(timer);
    if (link && !asked.has(link.href) && waitsForCloudflare(link)) timer = setTimeout(ask, restMs, link.href);
  }

  for (const type of ["pointerover", "focusin"]) document.addEventListener(type, arrive);
  for (const type of ["pointerout", "focusout", "click"]) document.addEventListener(type, () => clearTimeout(timer));
}

document.addEventListener("click", ({ target }) => {
  for (const menu of all(".menu[open]")) menu.open = menu.contains(target);
  if (target.matches("[data-copy]")) copy(target);
  if (target.matches("[data-print]")) print();
});

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector(".menu[open]");
  const search = document.querySelector(".filters [name=q]");
  const typing = event.target.matches("input:not([type=checkbox]), textarea");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.firstElementChild.focus();
  } else if (event.key === "/" && search && !event.ctrlKey && !event.metaKey && !typing) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

revealScriptedControls();
readAheadOnPointing();
followSync();
all("form[data-live]").forEach(followFilters);
