// One group as a card, with a row for each file.

const report = JSON.parse(byId("report").textContent);

function facts(section, group, file, query) {
  const lines = [];
  if (section === "duplicates") {
    lines.push(...adviceLines(group, file));
  } else if (query) {
    lines.push(...matchLines(file));
    if (!withCopies(group.files[0]).includes(query)) {
      lines.push(`compared with ${dotted(nameOf(query), visible(query.artist ?? ""))}`);
    }
    if (section === "possible" && file.relation !== "possible") {
      const isCover = file.relation === "cover";
      lines.push(isCover ? "Too few other versions agree" : "Not verified against the kept file");
    }
  }
  return factsOf(lines);
}

function pathList(summary, paths) {
  const lines = paths.map((path) => element("div", "path", visible(path)));
  return element("details", "", element("summary", "", summary), ...lines);
}

function about(file, query) {
  const dismissal = () => `coverd dismiss ${shellQuoted(query.path)} ${shellQuoted(file.path)}`;
  const copies = file.duplicates ?? [];
  return element(
    "div",
    "about",
    element(
      "div",
      "name",
      element("strong", "", nameOf(file)),
      (file.artist || file.album) && " · " + visible(dotted(file.artist, file.album)),
      file.new && badge("new"),
    ),
    element("div", "path", visible(file.path)),
    element(
      "div",
      "faint",
      formatOf(file),
      button("link", () => copy(file.path), "Copy path"),
      query && button("link", () => copy(dismissal(), "a command to run"), "Not related?"),
    ),
    copies.length &&
      pathList(`${count(copies.length, "more file")} of this performance`, copies.map(({ path }) => path)),
  );
}

function picture(query, match) {
  const [a, b] = [query.recording, match.recording];
  const png = report.pictures?.[a < b ? `${a}-${b}` : `${b}-${a}`];
  if (!png) return null;
  const image = element("img", a < b ? "picture" : "picture turned");
  image.src = `data:image/png;base64,${png}`;
  image.alt = image.title =
    "Alignment: the other file runs to the right, this one upward. A rising line is shared music.";
  return image;
}

function row(section, group, file, byPath) {
  const [query, match] = [byPath.get(file.query_path), byPath.get(file.match_path)];
  const { first, other } = SECTIONS[section];
  const label = query && !withCopies(group.files[0]).includes(query) ? "Other" : other;
  const buttons = query
    ? [playButton("This", match, file.match_span, file), playButton(label, query, file.query_span, file)]
    : [playButton("All", file, [0, file.duration], file)];
  return element(
    "div",
    "file",
    file.role ? roleBadge(file) : badge((section === "variants" && query ? "variant" : file.relation) ?? first),
    about(file, query),
    facts(section, group, file, query),
    element("div", "", query && picture(query, match)),
    element("div", "listen", ...buttons),
    proof(file, byPath, play),
  );
}

function card(section, group) {
  if (section === "albums") return albumCard(group);
  const byPath = new Map(group.files.flatMap(withCopies).map((file) => [file.path, file]));
  const total =
    section === "duplicates"
      ? dotted(count(group.files.length, "file"), `${size(group.reclaimable_bytes)} to free`)
      : count(group.files.length, "version");
  const rows = group.files.map((file) => row(section, group, file, byPath));
  return cardOf(section, nameOf(group.files[0]), total, rows, group.new);
}

function cardOf(section, title, total, rows, isNew) {
  const heading = [element("h3", "", title), isNew && badge("new"), element("span", "total", total)];
  return element("article", `group ${section}`, element("div", "heading", ...heading), ...rows);
}
