// The Explore view: search the library or drop in a file, and hear a track's versions.

const TYPING_MS = 70;
const RESULTS = 50;
// The ranker's LEAST_SECONDS: a shorter sound cannot name a song.
const LEAST_SECONDS = 8;

// What the user has asked for: the words, a track, and a version of it or a place in it. It outlasts a reload of the tab.
const WANTED = `explore ${token}`;
const wanted = JSON.parse(sessionStorage.getItem(WANTED)) ?? { search: "", track: null, version: null };
addEventListener("pagehide", () => sessionStorage.setItem(WANTED, JSON.stringify(wanted)));

// The daemon's last answers, and the opening of a track, which a refresh must not cut short.
const explore = { results: null, track: null, questions: [], current: null, opening: null };
const [nextSearch, nextTrack] = [superseding(), superseding()];
let typed = nextSearch();

async function search() {
  const { tracks, total } = await ask("tracks", { search: wanted.search, limit: RESULTS }, typed).catch((error) => {
    if (isAway(error)) return { tracks: [] };
    throw error;
  });
  const shown = total > tracks.length ? `The first ${tracks.length} of ` : "";
  byId("found").textContent = total ? shown + count(total, "track") : total === 0 ? "No track has those words" : "";
  const hasChanged = !isSame(tracks, explore.results);
  explore.results = tracks;
  if (hasChanged) drawResults();
  return tracks;
}

function drawResults() {
  const files = explore.results ?? [];
  const row = (file) =>
    listRow(
      () => openTrack(file),
      file.path === (explore.track ?? wanted.track)?.path,
      titleOf(file),
      dotted(sourceOf(file), file.codec.toUpperCase()),
      file.online ? element("span", "faint", clock(file.duration)) : badge("offline"),
      tellingPath(file, files),
    );
  fillList(byId("results"), files.map(row));
}

function kindOf(match) {
  if (match.relation === "cover") return match.same_recording ? "variant" : "cover";
  return match.relation === "duplicate" ? "copy" : match.relation;
}

function versionQuestion(a, b) {
  const id = [a.recording, b.recording].sort((one, other) => one - other).join("-");
  const decision = b.confirmed ? "confirm" : null;
  const choices = ["confirm", "dismiss"].filter((one) => one !== decision && !isDropped(a) && a.recording !== b.recording);
  return { id, kind: kindOf(b), pairs: [{ a, b }], decision, state: decision ?? "", choices };
}

const headingOf = (track) => (isDropped(track) ? visible(lastPart(track.path)) : titleOf(track));

function sayOfTrack(name, ...note) {
  byId("explore-view").classList.add("opened");
  byId("track").className = "";
  byId("track").replaceChildren(element("h2", "", name), element("p", "faint", ...note));
}

// A null track only clears the place. Returns the signal of a later choice.
// `timeline` chooses between its timeline and its versions, which otherwise its length does.
function openTrack(track, timeline = null) {
  const signal = nextTrack();
  Object.assign(wanted, { track, timeline, version: null, place: null });
  clearTimeline();
  if (track && !isDropped(track)) byId("dropped").replaceChildren();
  showVersions(null, []);
  if (player.entry) showQuestion(null);
  if (!track) return signal;
  sayOfTrack(headingOf(track), ...(wantsTimeline() ? ["Listening to it all, which may take a minute\u2026", otherWay()] : ["Looking for versions\u2026"]));
  explore.opening = fetchVersions(signal);
}

// If the wanted file has gone, the answer is about another that holds the same audio.
async function fetchVersions(signal) {
  const [{ recording, path }, name] = [wanted.track, headingOf(wanted.track)];
  try {
    if (wantsTimeline() && (await fetchTimeline(signal))) return;
    const { track, matches, pending } = await ask("versions", { id: recording, path }, signal);
    const isShort = !matches.length && track.duration < LEAST_SECONDS;
    sayOfTrack(
      name,
      track.path !== path && `${visible(path)} is gone, and A holds the same audio. `,
      isShort && `This is too short to tell its song: that takes at least ${LEAST_SECONDS} seconds of music.`,
      !isShort && `${matches.length ? count(matches.length, "version") : "No other version"} in the library.`,
      pending > 0 && ` ${count(pending, "file")} still to be indexed.`,
      !isShort && otherWay(),
    );
    showVersions(track, matches.map((match) => versionQuestion(track, match)));
  } catch (error) {
    if (signal.aborted) return;
    sayOfTrack(name, ...sentence(error.message));
    if (programme.questions) showQuestion(null);
    clearTimeline();
    showVersions(null, []);
  }
}

function showVersions(track, questions) {
  if (isSame([track, questions], [explore.track, explore.questions])) return track || drawResults();
  Object.assign(explore, { track, questions });
  drawResults();
  chooseVersion(wanted.version ?? (isPlaying() ? null : questions[0]?.pairs[0].b));
}

// The track is shown alone if the version has gone, so that a key never answers for one unseen.
function chooseVersion(file) {
  const { track, questions } = explore;
  const having = (key) => file && questions.find(({ pairs: [{ b }] }) => b[key] === file[key]);
  wanted.version = file;
  explore.current = having("path") ?? having("recording") ?? (track && { id: track.recording, pairs: [{ a: track }] });
  drawVersions();
}

function drawVersions() {
  if (programme.questions) return drawTimeline();
  if (view !== VIEWS.explore) return;
  const files = explore.questions.map(({ pairs: [{ b }] }) => b);
  const row = (question, place) => {
    const b = files[place];
    const note = dotted(remarkOn(b), sourceOf(b), b.codec.toUpperCase(), clock(b.duration));
    const mark = question.kind === "copy" && !question.decision ? badge("duplicate") : markOn(question);
    return listRow(() => chooseVersion(b), question === explore.current, titleOf(b), note, mark, tellingPath(b, files));
  };
  fillList(byId("versions"), explore.questions.map(row));
  showQuestion(explore.current, byId("explore-place"));
}

const versionAt = (by) => explore.questions[explore.questions.indexOf(explore.current) + by]?.pairs[0].b;

const exploreView = {
  show: drawVersions,
  canStep: (by) => Boolean(programme.questions ? entryAt(by) : versionAt(by)),
  step: (by) => exploreView.canStep(by) && (programme.questions ? chooseEntry(entryAt(by)) : chooseVersion(versionAt(by))),
  returnTo: ({ pairs: [{ a, b }] }) => [[a, b], [b, a]].find(([own, other]) => own.recording === explore.track?.recording && chooseVersion(other)),
};

// The first search also has the daemon read its catalogue, before anybody waits for that.
follow(async () => {
  if (view !== VIEWS.explore) await review.turn;
  if (view === VIEWS.explore || !explore.results) await search();
});
follow(async () => {
  await explore.opening;
  if (view === VIEWS.explore && wanted.track) await fetchVersions(nextTrack());
});

byId("search").value = wanted.search;
let typing;
byId("search").addEventListener("input", () => {
  [wanted.search, typed] = [byId("search").value, nextSearch()];
  byId("results").scrollTop = 0;
  clearTimeout(typing);
  typing = setTimeout(() => search().catch(complain), TYPING_MS);
});
byId("search").addEventListener("keydown", async (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  clearTimeout(typing);
  if (!(await search().catch(complain))?.length) return;
  if (event.key === "ArrowDown") return byId("results").querySelector("button").focus();
  byId("search").blur();
  openTrack(explore.results[0]);
});
byId("back").addEventListener("click", () => {
  byId("explore-view").classList.remove("opened");
  byId("results").querySelector("[aria-current=true]")?.focus();
});
