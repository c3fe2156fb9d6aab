// Conveniences only: every page works without this file.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function revealScriptedControls() {
  for (const element of all("[data-needs-script]")) element.hidden = false;
}

// Replaces the page's regions with those of a newer page, keeping the open menu and the focus.
function swapRegions(page) {
  const { name, value, type } = document.activeElement;
  const menu = document.querySelector(".filters .menu[open]");
  const scrolled = menu?.lastElementChild.scrollTop;
  for (const region of all("[data-region]")) region.replaceChildren(...page.getElementById(region.id).childNodes);
  revealScriptedControls();

  const reopened = menu && document.getElementById(menu.id);
  if (reopened) {
    reopened.open = true;
    reopened.lastElementChild.scrollTop = scrolled;
  }
  if (name && document.activeElement === document.body) {
    all(".filters [name]").find((c) => c.name === name && (type !== "checkbox" || c.value === value))?.focus({ preventScroll: true });
  }
  document.title = page.title;
  document.getElementById("announcer").textContent = page.getElementById("announcer").textContent;
}

function followFilters(form) {
  const results = document.getElementById("results");
  let request, timer, typing = false;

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
      for (const choice of all(".choice", target.parentElement)) {
        choice.hidden = !choice.textContent.toLowerCase().includes(target.value.toLowerCase());
      }
    }
  });
  form.addEventListener("change", ({ target }) => {
    if (target.matches("select, [type=checkbox], [list]")) update(false);
  });
  addEventListener("popstate", () => location.reload());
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

document.addEventListener("click", ({ target }) => {
  for (const menu of all(".menu[open]")) menu.open = menu.contains(target);
  if (target.matches("[data-copy]")) copy(target);
  if (target.matches("[data-print]")) print();
});

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector(".menu[open]");
  const search = document.querySelector(".filters [name=q]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.firstElementChild.focus();
  } else if (event.key === "/" && search && !event.ctrlKey && !event.metaKey && !event.target.matches("input:not([type=checkbox]), textarea")) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

revealScriptedControls();
all("form[data-live]").forEach(followFilters);
