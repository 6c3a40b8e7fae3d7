// The lists beside the stage.

// A line of a list that leads to a question or a track.
function listRow(action, isCurrent, name, note, mark) {
  const node = button("row", action, element("span", "name", name), mark, element("span", "faint note", note));
  node.setAttribute("aria-current", isCurrent);
  return element("li", "", node);
}

// Keeps the keyboard's place, and the current row in sight.
function fillList(list, rows) {
  const focused = [...list.children].findIndex((row) => row.contains(document.activeElement));
  list.replaceChildren(...rows);
  list.children[focused]?.firstChild.focus({ preventScroll: true });
  const current = list.querySelector("[aria-current=true]");
  if (!current) return;
  const [row, box] = [current.getBoundingClientRect(), list.getBoundingClientRect()];
  list.scrollTop += Math.min(0, row.top - box.top) + Math.max(0, row.bottom + row.height - box.bottom);
}
