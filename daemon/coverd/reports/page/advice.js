// Why a duplicate has its role, with the evidence.

const CHANNELS = { 1: "mono", 2: "stereo" };
const GLITCHES = { click: "Click", dropout: "Dropout", skip: "Skip", change: "Other sound" };
const MENDABLE = "Tidy can move it, and mend what would be lost";
const SHOWN_GLITCHES = 6;

const kilohertz = (hertz) => `${Number((hertz / 1000).toFixed(1))} kHz`;

function formatOf(file) {
  return dotted(
    file.codec?.toUpperCase(),
    file.lossless ? "lossless" : file.bit_rate && `${Math.round(file.bit_rate / 1000)} kbit/s`,
    file.channels && (CHANNELS[file.channels] ?? `${file.channels} channels`),
    file.sample_rate && kilohertz(file.sample_rate),
    file.bit_depth && `${file.bit_depth}-bit`,
    file.bandwidth_hz && `sound up to ${kilohertz(file.bandwidth_hz)}`,
    file.video && "with video",
    file.audio_streams > 1 && `${file.audio_streams} audio tracks`,
    clock(file.duration),
    file.size && size(file.size),
  );
}

function roleBadge(file) {
  if (file.agreed) return badge("agreed", "agree");
  return file.role === "review" && file.caution ? badge(file.caution, "keep") : badge(file.role);
}

// All that deleting some files would lose, in plain words.
function lossesOf(files) {
  const isLost = (name) => files.some((file) => file.losses?.includes(name));
  const words = Object.keys(LOSSES).filter(isLost).map((name) => LOSSES[name]);
  return words.length && element("span", "losses", element("b", "", "Lost if deleted: "), words.join("; "), ".");
}

function verdict(file, hasLinks) {
  if (file.role === "keep") return "Keep this one";
  if (file.caution) return "It stays";
  if (file.role === "review" && file.tidy) return MENDABLE;
  if (file.role === "review") return "Deleting it may lose something";
  if (file.role !== "spare") return "Deleting it frees no space";
  return `Deleting it${hasLinks ? " and its links" : ""} frees ${size(file.frees_bytes)}`;
}

// `worded` makes a report's sentences fit to show.
function adviceLines(group, file, worded = visible) {
  const hasLinks = group.files.some((other) => other.link_to === file.path);
  return [
    element("strong", "", verdict(file, hasLinks)),
    ["spare", "review"].includes(file.role) && !file.caution && lossesOf([file]),
    worded(file.why),
    file.copy_of && file.copy_of !== group.keep && `A copy of ${visible(file.copy_of)}, which stays.`,
  ];
}

function drawing(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function spectra({ step_hz, kept, this: own }, names) {
  const [width, height, range] = [440, 90, 90];
  const steps = Math.max(kept.length, own.length);
  const top = Math.max(...kept, ...own);
  const curve = (levels, kind) => {
    const point = (level, step) =>
      `${((step + 0.5) * width) / steps},${2 + (Math.min(range, top - level) * (height - 2)) / range}`;
    return drawing("polyline", { class: kind, points: [...levels, -200].map(point).join(" ") });
  };
  const spacing = steps * step_hz > 25000 ? 10000 : 5000;
  const ticks = [];
  for (let hertz = spacing; hertz < 0.97 * steps * step_hz; hertz += spacing) {
    const x = (hertz / step_hz / steps) * width;
    ticks.push(drawing("line", { x1: x, x2: x, y1: 0, y2: height }));
    ticks.push(drawing("text", { x, y: height + 13 }, kilohertz(hertz)));
  }
  const label = `The mean spectrum of both files, over ${range} dB`;
  const frame = { viewBox: `0 0 ${width} ${height + 16}`, role: "img", "aria-label": label };
  return element(
    "figure",
    "spectra",
    drawing("svg", frame, ...ticks, curve(kept, "kept"), curve(own, "own")),
    element("figcaption", "", element("div", "kept", names[0]), element("div", "own", names[1])),
  );
}

function passageButton(file, action, ...label) {
  const node = button("play", action, ...label);
  node.setAttribute("aria-pressed", "false");
  node.title = file.online ? `Play ${visible(file.path)}` : "This file is not available";
  node.disabled = !file.online;
  return node;
}

function glitchButton(glitch, file, play) {
  const span = [Math.max(0, glitch.at - 2), Math.min(file.duration, glitch.at + glitch.seconds + 2)];
  return passageButton(file, (node) => play(node, file, span, node), glitchLabel(glitch));
}

const glitchLabel = (glitch) =>
  `${GLITCHES[glitch.kind]} at ${clock(glitch.at)}${glitch.inKept ? " in the kept file" : ""}`;

// The spectra and the glitches, under the row that they explain. `play` is the page's own.
function proof(file, byPath, play, names = ["Best file", "This file"]) {
  const glitches = (file.glitches ?? []).filter((one) => byPath.has(one.path));
  const buttons = glitches
    .slice(0, SHOWN_GLITCHES)
    .map((one) => glitchButton({ ...one, inKept: one.path !== file.path }, byPath.get(one.path), play));
  const more = glitches.length > SHOWN_GLITCHES && element("span", "faint", "and more");
  // An ordinary lossy copy ends sooner than its source too, and needs no proof of it.
  const isPlain = file.role === "spare" && !file.lossless && byPath.get(file.copy_of)?.lossless;
  const figure = file.spectra && spectra(file.spectra, names);
  const folded = isPlain && figure && element("details", "", element("summary", "", "Spectra"), figure);
  if (!figure && !buttons.length) return null;
  return element("div", "proof", folded || figure, ...buttons, more);
}

const tracksOf = (folder) =>
  dotted(
    folder.codecs.join(", ").toUpperCase(),
    count(folder.tracks, "track"),
    folder.missing && `${folder.missing} missing`,
  );

function folderLines(folder, worded = visible) {
  const headline = {
    keep: "Keep this copy",
    spare: `Deleting its tracks frees ${size(folder.frees_bytes)}`,
    review: "Deleting it may lose something",
  };
  return [
    element("strong", "", headline[folder.role] ?? "Not counted as space to free"),
    worded(folder.why),
  ];
}

// What `coverd tidy` would do, and the command for this library.
function outlookOf(files, bytes, words) {
  if (!files) return [element("strong", "", "No file is ready to go")];
  const command = words.map((word) => (/^[\w/.-]+$/.test(word) ? word : shellQuoted(word))).join(" ");
  return [
    element("strong", "", `${count(files, "file")} can go, which frees ${size(bytes)}`),
    element("code", "", command),
    element(
      "span",
      "faint",
      "This prints the plan. Add ",
      element("code", "", "--apply"),
      " to carry it out.",
      button("link", () => copy(command, "the command"), "Copy command"),
    ),
  ];
}
