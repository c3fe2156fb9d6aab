// Conveniences only: every page works without this file.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function revealScriptedControls() {
  for (const element of all("[data-needs-script]")) element.hidden = false;
}

const labelOf = (option) => option.firstChild.textContent.trim();
const optionsOf = (box) => all("a", box.closest(".menu"));
const shownOptions = (box) => optionsOf(box).filter((option) => !option.hidden);
const soughtIn = (box) => box.value.trim().toLowerCase();

// Hides the options of a menu that lack the text in its box.
function narrow(box) {
  for (const option of optionsOf(box)) option.hidden = !labelOf(option).toLowerCase().includes(soughtIn(box));
}

// Returns the option that the text in a menu's box names in full, or else the only one that it leaves.
function optionMeant(box) {
  if (!soughtIn(box)) return undefined;
  const shown = shownOptions(box);
  return shown.length === 1 ? shown[0] : shown.find((option) => labelOf(option).toLowerCase() === soughtIn(box));
}

function copyAttributes(from, to) {
  for (const { name } of [...to.attributes]) if (!from.hasAttribute(name)) to.removeAttribute(name);
  for (const { name, value } of from.attributes) if (to.getAttribute(name) !== value) to.setAttribute(name, value);
}

// Replaces all of a region but one element and its ancestors. A field that stays keeps its text, caret and focus.
function replaceAround(kept, twin, region) {
  for (let shown = kept, fresh = twin; shown !== region; shown = shown.parentNode, fresh = fresh.parentNode) {
    const siblings = [...fresh.parentNode.childNodes];
    const at = siblings.indexOf(fresh);
    for (const node of [...shown.parentNode.childNodes]) if (node !== shown) node.remove();
    shown.before(...siblings.slice(0, at));
    shown.after(...siblings.slice(at + 1));
    if (shown.matches("input, div")) copyAttributes(fresh, shown);
  }
}

// Replaces the page's regions with those of a newer page. Menus stay open, and the focus stays where it is.
function swapRegions(page) {
  const focused = document.activeElement;
  for (const { id } of all("details[id][open]")) page.getElementById(id)?.setAttribute("open", "");
  for (const element of all("[data-needs-script]", page)) element.hidden = false;
  for (const region of all("[data-region]")) {
    const twin = region.contains(focused) && focused.matches("input") && page.getElementById(focused.id);
    copyAttributes(page.getElementById(region.id), region);
    if (twin) replaceAround(focused, twin, region);
    else region.replaceChildren(...page.getElementById(region.id).childNodes);
  }
  if (!focused.isConnected) document.getElementById(focused.id)?.focus({ preventScroll: true });
  if (focused.isConnected && focused.matches("[data-narrows]")) narrow(focused);
  document.title = page.title;
  document.getElementById("announcer").textContent = page.getElementById("announcer").textContent;
}

// Returns the value that a field of the filter bar stands for, or undefined while it is only half typed.
function completeValue(field) {
  if (field.name === "q") return field.value;
  if (field.type === "date") return field.checkValidity() ? field.value : undefined;
  const sought = soughtIn(field);
  if (!sought) return "";
  // example.co may be only on the way to example.com, or back from it.
  const names = optionsOf(field).map(labelOf).filter((name) => name.toLowerCase().startsWith(sought));
  return names.every((name) => name.toLowerCase() === sought) ? names[0] : undefined;
}

// Makes the rows follow what is typed into the filter bar. Everything else in the bar is a plain link.
function followTyping(results) {
  const pauseMs = 150;
  // The links in these keep the view's filters.
  const viewLinks = ":is(#account-links, .heading, .filters, .tabs, thead, .pager) a[href]";
  // pending holds the values that have been typed and are not in the rows yet, by parameter.
  const pending = new Map();
  let lastForm, request, timer, typingIn, shown = location.search;
  let pointerReleased = Promise.resolve();

  const formURL = (form) => form.action + "?" + new URLSearchParams(new FormData(form));

  // Adds the pending values to an address, unless it has its own say on the same parameter.
  function withPending(address) {
    const applied = new URL(document.getElementById("filters").dataset.view, location).searchParams;
    const url = new URL(address, location);
    for (const [name, value] of pending) {
      if ((url.searchParams.get(name) ?? "") !== (applied.get(name) ?? "")) continue;
      if (value) url.searchParams.set(name, value);
      else url.searchParams.delete(name);
      url.searchParams.delete("page");
    }
    url.searchParams.sort();
    return url.href;
  }

  // Fetches the view with the pending values, and reports whether the rows then have them.
  async function update() {
    clearTimeout(timer);
    request?.abort();
    const { signal } = (request = new AbortController());
    const url = new URL(formURL(lastForm));
    for (const [name, value] of pending) url.searchParams.set(name, value);
    results.setAttribute("aria-busy", "true");
    try {
      const reply = await fetch(url, { signal });
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      // A click is lost if its target is replaced while the button is down.
      await pointerReleased;
      if (signal.aborted) return false;
      if (!page.getElementById("results")) throw new Error("not a list");
      swapRegions(page);
      // One history entry for all that is typed into a field, not one for each key.
      const field = [...pending.keys()].at(-1);
      const view = document.getElementById("filters").dataset.view;
      history[typingIn === field ? "replaceState" : "pushState"](null, "", view);
      [typingIn, shown] = [field, location.search];
      pending.clear();
      return reply.ok;
    } catch {
      // Old rows must not pass for the answer: let the browser show the error or the sign-in page.
      if (!signal.aborted) location.assign(url);
      return false;
    }
  }

  function apply(field, value) {
    pending.set(field.name, value);
    lastForm = field.form;
    request?.abort();
    clearTimeout(timer);
    timer = setTimeout(update, pauseMs);
  }

  document.addEventListener("input", ({ target }) => {
    const value = target.matches(".filters [name]") ? completeValue(target) : undefined;
    if (value !== undefined) apply(target, value);
  });

  // Text that narrows a menu to nothing, such as an id or a URL, is meant as a value. It is whole when its box is left.
  document.addEventListener("change", ({ target }) => {
    if (!target.matches(".filters [name]:not([name=q], [type=date])") || !target.value.trim()) return;
    if (shownOptions(target).length === 0) apply(target, target.value);
  });

  // A link that is followed before the rows have caught up waits for them, and takes the typed values along.
  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[href]");
    if (!link || link.hash || pending.size === 0) return;
    if (link.matches(viewLinks)) link.href = withPending(link.href);
    if (event.ctrlKey || event.metaKey || event.shiftKey || link.target) return;
    event.preventDefault();
    if (await update()) location.assign(link.href);
  });

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (pending.size === 0) return;
    clearTimeout(timer);
    request?.abort();
    if (form.matches(".filters form")) {
      event.preventDefault();
      location.assign(withPending(formURL(form)));
    } else if (form.elements.next) {
      form.elements.next.value = withPending(form.elements.next.value).slice(location.origin.length);
    }
  });

  document.addEventListener("pointerdown", ({ button, target }) => {
    // A field's own picker may keep the release to itself.
    if (button !== 0 || target.matches("input, select")) return;
    pointerReleased = new Promise((resolve) => {
      // The click comes just after the release.
      const afterClick = () => setTimeout(resolve);
      for (const type of ["pointerup", "pointercancel"]) addEventListener(type, afterClick, { once: true });
    });
  });

  // Following a link within the page counts as a move in the history too.
  addEventListener("popstate", () => location.search !== shown && location.reload());
}

// A menu with a box opens ready for typing, and forgets what was only half typed when it closes.
function prepareMenu(menu) {
  const field = menu.querySelector("input:not([type=hidden])");
  if (!field) return;
  if (menu.open) {
    const openedByUser = document.activeElement === menu.firstElementChild;
    if (openedByUser && matchMedia("(pointer: fine), (pointer: none)").matches) field.focus({ preventScroll: true });
    return;
  }
  field.value = field.defaultValue;
  narrow(field);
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
function prefetchOnPointing() {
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
  for (const menu of all(".menu[open]")) menu.open = menu.contains(target) && !target.closest("#export a");
  if (target.matches("[data-copy]")) copy(target);
  if (target.matches("[data-print]")) print();
});

document.addEventListener("input", ({ target }) => target.matches("[data-narrows]") && narrow(target));
document.addEventListener("toggle", ({ target }) => target.matches(".menu") && prepareMenu(target), true);

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector(".menu[open]");
  const search = document.getElementById("search");
  const typing = event.target.matches("input:not([type=checkbox]), textarea");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    prepareMenu(menu); // before the box is left, which would apply its text
    menu.firstElementChild.focus();
  } else if (event.key === "Enter" && !event.isComposing && event.target.matches("[data-narrows]")) {
    const option = optionMeant(event.target);
    if (option) event.preventDefault();
    option?.click();
  } else if (event.key === "/" && search && !event.ctrlKey && !event.metaKey && !typing) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

revealScriptedControls();
prefetchOnPointing();
followSync();
if (document.querySelector("#filters ~ #results")) followTyping(document.getElementById("results"));
