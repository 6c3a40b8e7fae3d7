// The summary, the filters, and the list. Cards are built only as the reader scrolls to them.

const SECTIONS = {
  albums: {
    title: "Albums",
    note: "in several copies",
    hint: "Copies of one album. A copy is spare only if all of it is. Its tracks are under Duplicates too.",
  },
  duplicates: {
    title: "Duplicates",
    note: `${size(report.summary.reclaimable_bytes)} to free`,
    hint: "One performance in several files, most space first. A spare file holds nothing that would be lost, unless you have agreed to that. coverd itself never deletes anything.",
    other: "Kept",
  },
  covers: {
    title: "Covers",
    note: "songs with versions",
    hint: "Different performances of one song. Press the other button while one plays to switch in place.",
    first: "reference",
    other: "Reference",
  },
  variants: {
    title: "Variants",
    note: "other speeds and edits",
    hint: "One performance at another speed or in another edit, such as a tape transfer or a radio edit. Not counted as space to free.",
    first: "longest",
    other: "Longest",
  },
  excerpts: {
    title: "Excerpts",
    note: "parts of a longer file",
    hint: "A file that is part of a longer one: a preview, a cut-off download, or a track in a mix. Not counted as space to free.",
    first: "whole",
    other: "Whole",
  },
  medleys: {
    title: "Medleys",
    note: "several songs in one",
    hint: "Performances of several songs, which are therefore not one group.",
    first: "medley",
    other: "Medley",
  },
  possible: {
    title: "Possible",
    note: report.summary.possible_left_out
      ? `the best of ${count(report.possible.length + report.summary.possible_left_out, "pair")}`
      : "doubtful pairs",
    hint: "These may be the same song, and many are not. Dismiss a pair to hide it for good.",
    first: "reference",
    other: "Reference",
  },
};
const PAGE = 25;

const items = Object.keys(SECTIONS).flatMap((section) =>
  report[section].map((group) => ({ section, group })),
);
let chosen = null;
let matching = [];
let drawn = 0;

// These are the steps of `text.folding.searchable`, whose tables are written into the page.
function folded(text) {
  const by = (table) => (character) => table[character.codePointAt(0)] ?? character;
  const decomposed = text.replace(/[^\w ]/gu, by(PUNCTUATION)).normalize("NFKD").toLowerCase();
  return decomposed.replace(/[^\0-~]/gu, by(REPLACEMENTS)).normalize("NFC");
}

function haystack(item) {
  const words = (file) => dotted(file.title, file.artist, file.album, file.path);
  const { files, folders } = item.group;
  const named = files?.flatMap(withCopies) ?? [item.group, ...folders.map((one) => ({ path: one.files.join("\n") }))];
  return (item.text ??= folded(named.map(words).join("\n")));
}

function drawMore() {
  const end = Math.min(matching.length, drawn + PAGE);
  for (; drawn < end; drawn++) {
    const { section, group } = matching[drawn];
    if (section !== matching[drawn - 1]?.section) {
      const { title, hint } = SECTIONS[section];
      byId("groups").append(element("h2", "", title), element("p", "hint", hint));
    }
    byId("groups").append(card(section, group));
  }
  byId("more").hidden = drawn === matching.length;
}

function filter() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const least = Number(byId("confidence").value);
  const onlyNew = byId("only-new").checked;
  matching = items.filter(
    (item) =>
      (!chosen || item.section === chosen) &&
      (!onlyNew || item.group.new) &&
      (item.group.files?.some((file) => file.confidence >= least) ?? true) &&
      words.every((word) => haystack(item).includes(word)),
  );
  drawn = 0;
  byId("groups").replaceChildren();
  drawMore();
  byId("count").textContent = `${matching.length.toLocaleString("en")} of ${count(items.length, "group")}`;
  byId("empty").hidden = matching.length > 0;
  byId("empty").textContent = items.length
    ? "No group matches these filters."
    : "No duplicates or covers were found.";
}

function tile(section, number, title, note) {
  const choose = (node) => {
    chosen = section;
    for (const other of byId("summary").children) other.setAttribute("aria-pressed", other === node);
    filter();
  };
  const parts = [element("strong", "", number.toLocaleString("en")), element("span", "", title)];
  const node = button("", choose, ...parts, element("small", "", note));
  node.setAttribute("aria-pressed", section === chosen);
  return node;
}

byId("about").textContent = dotted(
  count(report.summary.files, "file"),
  count(report.summary.recordings, "recording"),
  date(report.created),
  report.since && `${count(report.summary.new, "group")} new or grown since ${date(report.since)}`,
);
byId("about").after(...report.warnings.map((text) => element("p", "warning", visible(text))));
byId("summary").append(
  tile(null, items.length, "All groups", report.since ? `${report.summary.new} new` : "first report"),
  ...Object.entries(SECTIONS).map(([section, { title, note }]) =>
    tile(section, report[section].length, title, note),
  ),
);
for (const id of ["outlook", "ending"]) {
  byId(id).append(...outlookOf(report.summary.tidy_files, report.summary.tidy_bytes, report.tidy_command));
  byId(id).hidden = !report.summary.tidy_files;
}
byId("filters").addEventListener("input", filter);
byId("more").addEventListener("click", drawMore);
new IntersectionObserver((entries) => entries.at(-1).isIntersecting && drawMore(), {
  rootMargin: "600px",
}).observe(byId("more"));
filter();
