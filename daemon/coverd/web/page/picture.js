// The alignment of a pair: A runs to the right and B upward, and a playhead follows the path.

const nextPicture = superseding();
const plot = { head: null, line: null, hasFailed: false };

// The part of a side that is drawn: all of it, or the entry of a long file.
const drawnPart = (side) => (!side && player.entry) || { start: 0, end: player.files[side].duration };
const across = (seconds) => (100 * (seconds - drawnPart(0).start)) / (drawnPart(0).end - drawnPart(0).start);
const upward = (seconds) => 100 - (100 * seconds) / player.files[1].duration;

async function showPicture([a, b]) {
  const signal = nextPicture();
  const figure = byId("alignment");
  figure.hidden = !b;
  plot.hasFailed = false;
  if (!b) return;
  const image = element("img", "picture");
  image.alt = "";
  const path = drawing("polyline", {});
  plot.line = drawing("line", {});
  plot.head = drawing("circle", { id: "playhead", r: 2.2 });
  const label = "Alignment: A runs to the right, and B upward. A rising line is shared music.";
  const frame = { viewBox: "0 0 100 100", role: "img", "aria-label": label };
  const field = element("div", "field", drawing("svg", frame, path, plot.line, plot.head));
  field.title = `${label} Click to go there.`;
  field.addEventListener("click", (event) => {
    const box = field.getBoundingClientRect();
    const shares = [event.clientX - box.left, box.bottom - event.clientY].map((at) => at / box.width);
    const { start, end } = drawnPart(player.side);
    jump(player.side, start + shares[player.side] * (end - start), true);
  });
  figure.replaceChildren(element("span", "axis b", "B \u2192"), field, element("span", "axis a", "A \u2192"));
  try {
    const { entry } = player;
    const part = entry && { start: entry.start, duration: entry.end - entry.start };
    const found = await ask("align", { a: a.recording, b: b.recording, ...part }, signal);
    if (signal.aborted) return;
    // A record keeps its pace, so the timeline's own line is surer than one that is traced in noise.
    if (!entry || (!b.same_recording && found.path.length)) player.path = found.path;
    image.src = `data:image/png;base64,${found.picture}`;
    field.prepend(image);
    path.setAttribute("points", player.path.map(([x, y]) => `${across(x)},${upward(y)}`).join(" "));
    showPlayer();
  } catch (error) {
    if (signal.aborted) return;
    plot.hasFailed = true;
    field.replaceChildren(element("p", "faint", ...sentence(error.message)));
  }
}

follow(async () => plot.hasFailed && showPicture(player.files));

function showPlayhead() {
  if (player.files.length < 2) return;
  const { side } = player;
  const [time, other] = [timeOf(side), alongPath(side, timeOf(side))];
  const [x, y] = side ? [across(other), upward(time)] : [across(time), upward(other)];
  const line = side ? { x1: 0, x2: 100, y1: y, y2: y } : { x1: x, x2: x, y1: 0, y2: 100 };
  for (const [name, value] of Object.entries(line)) plot.line.setAttribute(name, value);
  plot.head.setAttribute("cx", x);
  plot.head.setAttribute("cy", y);
  plot.head.setAttribute("visibility", other === null ? "hidden" : "visible");
  plot.line.setAttribute("visibility", !side && (x < -1 || x > 101) ? "hidden" : "visible");
}
