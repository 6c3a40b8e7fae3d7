// The Explore view: search the library or drop in a file, and hear a track's versions.

const TYPING_MS = 70;
const RESULTS = 50;

const explore = { results: [], track: null, questions: [], current: null, hasSearched: false };
const [nextSearch, nextTrack] = [superseding(), superseding()];

async function search() {
  try {
    const params = { search: byId("search").value, limit: RESULTS };
    const { tracks, total } = await ask("tracks", params, nextSearch());
    Object.assign(explore, { results: tracks, hasSearched: true });
    const shown = total > tracks.length ? `The first ${tracks.length} of ` : "";
    byId("found").textContent = total ? shown + count(total, "track") : "No track has those words";
    drawResults();
    byId("results").scrollTop = 0;
  } catch (error) {
    if (error.status !== 503) complain(error);
  }
}

function drawResults() {
  const row = (file) =>
    listRow(
      () => openTrack(file),
      file.path === explore.track?.path,
      titleOf(file),
      dotted(sourceOf(file), file.codec.toUpperCase()),
      element("span", "faint", clock(file.duration)),
    );
  fillList(byId("results"), explore.results.map(row));
}

function kindOf(match) {
  if (match.relation === "cover") return match.same_recording ? "variant" : "cover";
  return match.relation === "duplicate" ? "copy" : match.relation;
}

function versionQuestion(a, b) {
  const id = [a.recording, b.recording].sort((one, other) => one - other).join("-");
  return { id, kind: kindOf(b), pairs: [{ a, b }], decision: b.confirmed ? "confirm" : null };
}

function sayOfTrack(name, ...note) {
  byId("explore-view").classList.add("opened");
  byId("track").replaceChildren(element("h2", "", name), element("p", "faint", ...note));
}

// `find` gives the track, and is told of a later choice by the signal.
async function openFound(name, doing, find) {
  const signal = nextTrack();
  Object.assign(explore, { track: null, questions: [], current: null });
  sayOfTrack(name, doing);
  drawVersions();
  try {
    const track = (explore.track = await find(signal));
    drawResults();
    sayOfTrack(name, "Looking for versions\u2026");
    const { matches, pending } = await ask("versions", { id: track.recording, path: track.path }, signal);
    explore.questions = matches.map((match) => versionQuestion(track, match));
    explore.current = explore.questions[0] ?? { pairs: [{ a: track }] };
    const found = matches.length ? count(matches.length, "version") : "No other version";
    sayOfTrack(name, `${found} in the library.`, pending > 0 && ` ${count(pending, "file")} still to be indexed.`);
    drawVersions();
  } catch (error) {
    if (!signal.aborted) sayOfTrack(name, ...sentence(error.message));
  }
}

const openTrack = (track) => openFound(titleOf(track), "", () => track);

function openFile(file) {
  location.hash = "#explore";
  openFound(visible(file.name), `Sending ${size(file.size)}\u2026`, async (signal) => {
    const options = { method: "POST", body: file, signal };
    return (await request(address("upload", { name: file.name }), options)).json();
  });
}

function chooseVersion(question) {
  explore.current = question;
  drawVersions();
}

function drawVersions() {
  if (view !== VIEWS.explore) return;
  const row = (question) => {
    const [{ b }] = question.pairs;
    const note = dotted(sourceOf(b), b.codec.toUpperCase(), clock(b.duration));
    const mark = question.kind === "copy" && !question.decision ? badge("duplicate") : markOn(question);
    return listRow(() => chooseVersion(question), question === explore.current, titleOf(b), note, mark);
  };
  fillList(byId("versions"), explore.questions.map(row));
  showQuestion(explore.current, byId("explore-place"));
}

const versionAt = (by) => explore.questions[explore.questions.indexOf(explore.current) + by];

const exploreView = {
  show: drawVersions,
  canStep: (by) => Boolean(versionAt(by)),
  step: (by) => versionAt(by) && chooseVersion(versionAt(by)),
  afterDecision: drawVersions,
  returnTo: (question) => chooseVersion(explore.questions.find(({ id }) => id === question.id) ?? explore.current),

  onDecision({ id, decision }) {
    for (const question of explore.questions) if (question.id === id) question.decision = decision;
  },

  // The first search also has the daemon read its catalogue, before anybody waits for that.
  async onStatus(status, before) {
    const isBrowsing = !byId("search").value && explore.results.length < RESULTS;
    if (!status.daemon || (explore.hasSearched && !(isBrowsing && status.files !== before?.files))) return;
    await review.turn;
    search();
  },
};

let typing;
byId("search").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(search, TYPING_MS);
});
byId("search").addEventListener("keydown", async (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  clearTimeout(typing);
  await search();
  if (!explore.results.length) return;
  if (event.key === "ArrowDown") return byId("results").querySelector("button").focus();
  byId("search").blur();
  openTrack(explore.results[0]);
});
byId("back").addEventListener("click", () => {
  byId("explore-view").classList.remove("opened");
  byId("results").querySelector("[aria-current=true]")?.focus();
});
byId("choose").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  if (target.files.length) openFile(target.files[0]);
  target.value = "";
});
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  byId("drop").hidden = false;
});
byId("drop").addEventListener("dragleave", () => (byId("drop").hidden = true));
document.addEventListener("drop", (event) => {
  byId("drop").hidden = true;
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  openFile(event.dataTransfer.files[0]);
});
byId("track").append(
  element(
    "div",
    "empty",
    element("h2", "", "Hear any track's versions"),
    element("p", "", "Choose a track, or drop a file anywhere on this page. It is not added to the library."),
  ),
);
