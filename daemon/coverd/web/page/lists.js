// The lists beside the stage.

// A line of a list that leads to a question or a track.
function listRow(action, isCurrent, name, note, mark, path) {
  const node = button("row", action, element("span", "name", name), mark, element("span", "faint note", note));
  if (path) node.append(element("span", "path", visible(path)));
  node.setAttribute("aria-current", isCurrent);
  return element("li", "", node);
}

// A path, from where it first differs from one of these files' paths. Null if it never does.
function tellingPart(own, files) {
  const parts = own.split("/");
  const first = parts.findIndex((part, depth) => files.some(({ path }) => path.split("/")[depth] !== part));
  return first < 0 ? null : parts.slice(first).join("/");
}

const tellingPath = (file, files) =>
  tellingPart(file.path, files.filter((one) => titleOf(one) === titleOf(file) && sourceOf(one) === sourceOf(file)));

// Keeps the keyboard's place, and brings a row into sight when it becomes the current one.
function fillList(list, rows) {
  const focused = [...list.children].findIndex((row) => row.contains(document.activeElement));
  const before = list.querySelector("[aria-current=true]");
  list.replaceChildren(...rows);
  list.children[focused]?.firstChild.focus({ preventScroll: true });
  const current = list.querySelector("[aria-current=true]");
  if (!current || current.isEqualNode(before)) return;
  const [row, box] = [current.getBoundingClientRect(), list.getBoundingClientRect()];
  list.scrollTop += Math.min(0, row.top - box.top) + Math.max(0, row.bottom + row.height - box.bottom);
}
