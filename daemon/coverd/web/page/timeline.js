// A long file's timeline in the Explore view. Each song in it plays against its match.

// The library's LONGEST_SONG_SECONDS: a longer file may hold several songs.
const LONGEST_SONG_SECONDS = 600;
const UNNAMED = { music: "Music that the library lacks", other: "Talk, applause or silence" };
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240];
const MOST_TICKS = 6;

// `questions` has one for each entry, and is null while the track's versions are shown instead.
const programme = { track: null, duration: 0, questions: null, current: null };

const wantsTimeline = () => wanted.timeline ?? wanted.track.duration > LONGEST_SONG_SECONDS;
const nameOfEntry = (entry) => (entry.match ? titleOf(entry.match) : UNNAMED[entry.kind]);
const spanOf = ({ start, end }) => `${clock(start)}\u2013${clock(end)}`;
const shareOf = (seconds) => `${(100 * seconds) / programme.duration}%`;

// The link between a track's timeline and its versions.
const otherWay = () =>
  button("link", () => openTrack(wanted.track, !wantsTimeline()), wantsTimeline() ? "Show its versions" : "Show what plays when");

// Returns false if the file turns out to be one long piece, and the user has not asked for this.
async function fetchTimeline(signal) {
  // While files are being indexed, each change would have the whole file heard again.
  if (programme.questions && !daemon.status.idle) return true;
  const { recording, path } = wanted.track;
  const { track, duration, entries, pending } = await ask("timeline", { id: recording, path }, signal);
  const songs = entries.filter(({ match }) => match).length;
  if (wanted.timeline == null && (!songs || entries.filter(({ kind }) => kind !== "other").length < 2)) {
    return (wanted.timeline = false);
  }
  const waiting = pending > 0 && ` ${count(pending, "file")} still to be indexed.`;
  sayOfTrack(headingOf(wanted.track), `${count(songs, "song")} of the library in ${clock(duration)}.`, waiting, otherWay());
  const question = (entry) => {
    const b = entry.match?.codec ? entry.match : undefined;
    return { id: `entry ${track.recording} ${entry.kind} ${entry.start}`, entry, pairs: [{ a: track, b }] };
  };
  const questions = entries.map(question);
  if (isSame(questions, programme.questions)) return true;
  Object.assign(programme, { track, duration, questions });
  programme.current = entryHolding(wanted.place) ?? questions.find(({ entry }) => entry.match) ?? questions[0];
  drawTimeline();
  return true;
}

function clearTimeline() {
  Object.assign(programme, { questions: null, current: null });
  byId("programme").hidden = true;
}

const holds = ({ entry }, seconds) => entry.start <= seconds && seconds < entry.end;
const entryHolding = (seconds) => (seconds == null ? undefined : programme.questions.findLast((one) => holds(one, seconds)));

function chooseEntry(question, seconds = question.entry.start, plays = isPlaying()) {
  programme.current = question;
  wanted.place = question.entry.start;
  drawTimeline();
  if (seconds !== null) jump(0, seconds, plays);
}

function drawTimeline() {
  if (view !== VIEWS.explore) return;
  const { questions, current, duration } = programme;
  byId("programme").hidden = false;
  let songs = 0;
  const numbers = questions.map(({ entry }) => (entry.match ? String(++songs) : ""));
  const block = (question, place) => {
    const { entry } = question;
    // Songs take turns in two lanes, so that a blend shows as an overlap.
    const node = element("div", `${entry.kind}${numbers[place] && numbers[place] % 2 === 0 ? " lower" : ""}`, element("span", "", numbers[place]));
    Object.assign(node.style, { left: shareOf(entry.start), width: shareOf(entry.end - entry.start) });
    node.classList.toggle("current", question === current);
    node.title = dotted(spanOf(entry), nameOfEntry(entry));
    node.addEventListener("click", () => chooseEntry(question, entry.start, true));
    return node;
  };
  const step = 60 * (TICK_MINUTES.find((minutes) => duration / 60 / minutes <= MOST_TICKS) ?? TICK_MINUTES.at(-1));
  const tick = (_, place) => {
    const node = element("span", "tick", clock(place * step));
    node.style.left = shareOf(place * step);
    return node;
  };
  const ticks = Array.from({ length: Math.ceil(duration / step - 0.6) }, tick);
  byId("strip").replaceChildren(...questions.map(block), ...ticks, element("i"));
  const row = (question, place) => {
    const { match } = question.entry;
    const mark = match && !match.same_recording && badge(`cover ${percentOf(match)}`);
    const name = element("span", match ? "" : "faint", match && element("span", "number", numbers[place]), nameOfEntry(question.entry));
    return listRow(() => chooseEntry(question), question === current, name, dotted(spanOf(question.entry), match && sourceOf(match)), mark);
  };
  fillList(byId("entries"), questions.map(row));
  showQuestion(current, byId("explore-place"));
}

function entryHeading({ entry }) {
  const { match } = entry;
  const change = match && `B: ${dotted(keyChange(match.transpose_semitones), tempoChange(match.tempo_ratio))}`;
  const lines = !match ? [] : match.same_recording ? [element("strong", "", "The library's own recording"), change] : matchLines(match);
  return [element("h2", "", nameOfEntry(entry)), factsOf([spanOf(entry), ...lines])];
}

// The moment of the other side, at the pace of the passage that aligns.
function alongEntry(side, time) {
  const { query_span, match_span } = player.entry.match;
  const [from, to] = side ? [match_span, query_span] : [query_span, match_span];
  return Math.max(0, to[0] + ((time - from[0]) * (to[1] - to[0])) / (from[1] - from[0] || 1));
}

// The long file stays loaded from one entry to the next, so that it plays on without a break.
function loadEntry(entry, files) {
  if (player.entry && player.files[0].recording === files[0].recording) {
    if (player.side) jump(0, timeOf(0));
    player.audios[1].removeAttribute("src");
    player.audios[1].load();
    Object.assign(player, { files, move: null });
  } else if (!loadPair(files, [entry.start, 0])) jump(0, entry.start);
  const { query_span, match_span } = entry.match ?? {};
  player.entry = entry;
  player.path = files[1] ? [0, 1].map((end) => [query_span[end], match_span[end]]) : [];
  player.starts[1] = files[1] ? alongEntry(0, entry.start) : 0;
  showPicture(files);
}

// The playhead crosses the strip, and the entry on the stage is the one that it is in.
function showProgrammeHead() {
  if (!player.entry || stage.question !== programme.current) return;
  const seconds = player.side && player.files[1] ? alongEntry(1, timeOf(1)) : timeOf(0);
  byId("strip").querySelector("i").style.left = shareOf(Math.min(seconds, programme.duration));
}

player.audios[0].addEventListener("timeupdate", followPlayhead);
byId("sides").addEventListener("change", followPlayhead);

function followPlayhead() {
  if (!player.entry || stage.question !== programme.current || player.side || player.move) return;
  // A seek may land a little before the moment that was asked for.
  const isInside = [0, 0.1].some((slack) => holds(programme.current, timeOf(0) + slack));
  const next = !isInside && entryHolding(timeOf(0));
  if (next) chooseEntry(next, null);
}

const entryAt = (by) => programme.questions[programme.questions.indexOf(programme.current) + by];
