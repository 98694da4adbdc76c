"use strict";
const collator = new Intl.Collator(undefined, { numeric: true });

// Sorts a table by one column; a second click reverses the order. Empty cells stay last.
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  // Only columns of numbers have no class.
  const numeric = heading.className === "";
  const entries = Array.from(body.rows, row => {
    const text = row.cells[heading.cellIndex].textContent.trim();
    const key = numeric ? parseFloat(text.replace("−", "-").replace(/^[<>]/, "")) : text;
    return { row, key, empty: numeric ? Number.isNaN(key) : text === "" };
  });
  entries.sort((a, b) => a.empty || b.empty
    ? a.empty - b.empty
    : sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  body.replaceChildren(...entries.map(entry => entry.row));
}

// In a long report, each room's content waits as unparsed text in a noscript element, so that the
// page opens quickly. This parses it.
function parseRoom(details) {
  const unparsed = details.querySelector(":scope > noscript");
  if (unparsed) unparsed.outerHTML = unparsed.textContent;
}

// Opens the room that a link points to.
function openLinkedRoom(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) {
    parseRoom(target);
    target.open = true;
  }
}

// Pictures normally load only when they are scrolled into view. Those in open sections are loaded
// at once, so that none is missing from a printout.
function loadOpenPictures() {
  for (const picture of document.images) {
    if (!picture.closest("details:not([open])")) picture.loading = "eager";
  }
}

document.addEventListener("click", event => {
  const heading = event.target.closest("th");
  if (heading) sortBy(heading);
  const link = event.target.closest("a[href^='#']");
  if (link) openLinkedRoom(link.hash);
});
document.addEventListener("keydown", event => {
  if (event.target.matches("th") && (event.key === "Enter" || event.key === " ")) {
    event.preventDefault();
    sortBy(event.target);
  }
});
document.addEventListener("toggle", event => parseRoom(event.target), true);
addEventListener("hashchange", () => openLinkedRoom(location.hash));
addEventListener("beforeprint", loadOpenPictures);
addEventListener("load", loadOpenPictures);
openLinkedRoom(location.hash);

const unfold = document.getElementById("unfold");
unfold.hidden = false;
unfold.addEventListener("click", () => {
  document.querySelectorAll("details.room").forEach(parseRoom);
  for (const details of document.querySelectorAll("details")) details.open = true;
});
