"use strict";
const collator = new Intl.Collator(undefined, { numeric: true });

// Sorts a table by one column; a second click turns the order round. Empty cells stay last.
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const numeric = heading.className === "";
  const entries = Array.from(body.rows, row => {
    const text = row.cells[heading.cellIndex].textContent.trim();
    const key = numeric ? parseFloat(text.replace("−", "-")) : text;
    return { row, key, empty: numeric ? Number.isNaN(key) : text === "" };
  });
  entries.sort((a, b) => a.empty || b.empty
    ? a.empty - b.empty
    : sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  body.replaceChildren(...entries.map(entry => entry.row));
}

// In a long report a room's section is parsed only when it is first opened.
function fill(details) {
  const waiting = details.querySelector(":scope > noscript");
  if (waiting) waiting.outerHTML = waiting.textContent;
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) {
    fill(target);
    target.open = true;
  }
}

// What is open gets printed, so its pictures must not wait to be scrolled to.
function loadOpenPictures() {
  for (const picture of document.images) {
    if (!picture.closest("details:not([open])")) picture.loading = "eager";
  }
}

document.addEventListener("click", event => {
  const heading = event.target.closest("th");
  if (heading) sortBy(heading);
  const link = event.target.closest("a[href^='#']");
  if (link) reveal(link.hash);
});
document.addEventListener("keydown", event => {
  if (event.target.matches("th") && (event.key === "Enter" || event.key === " ")) {
    event.preventDefault();
    sortBy(event.target);
  }
});
document.addEventListener("toggle", event => fill(event.target), true);
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("beforeprint", loadOpenPictures);
addEventListener("load", loadOpenPictures);
reveal(location.hash);

const unfold = document.getElementById("unfold");
unfold.hidden = false;
unfold.addEventListener("click", () => {
  document.querySelectorAll("details.room").forEach(fill);
  for (const details of document.querySelectorAll("details")) details.open = true;
});
