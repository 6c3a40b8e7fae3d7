// The question that is being listened to: its two sides, and what coverd says of them.

const stage = { question: null, track: 0, sides: [] };

// An album's tracks that only copy B has come last, and have no side A.
const tracksIn = ({ pairs, album }) => [...pairs, ...(album?.extras ?? []).map((b) => ({ b }))];

function sidePanel(file, side, span, letter) {
  const listen = button("listen", () => (side === player.side ? toggle() : switchAndPlay()), letter);
  listen.setAttribute("aria-label", `Listen to ${letter}`);
  const slider = Object.assign(element("input"), { type: "range", max: file.duration, step: "any" });
  slider.setAttribute("aria-label", `Place in ${letter}`);
  slider.addEventListener("input", () => jump(side, slider.valueAsNumber));
  const shared = element("span", "shared");
  if (span) {
    shared.style.left = `${(100 * span[0]) / file.duration}%`;
    shared.style.right = `${Math.max(0, 100 - (100 * span[1]) / file.duration)}%`;
  }
  const time = element("span", "time");
  const node = element(
    "div",
    `side ${letter.toLowerCase()}`,
    listen,
    element(
      "div",
      "about",
      element("h3", "", titleOf(file), file.role && roleBadge(file), !file.online && badge("offline")),
      element(
        "div",
        "source",
        element("span", "", sourceOf(file)),
        !isDropped(file) && button("link", () => copy(file.path), "Copy path"),
      ),
      element("div", "faint", formatOf(file)),
      !isDropped(file) && element("div", "path", visible(file.path)),
    ),
    element("div", "timeline", time, element("div", "bar", span && shared, slider)),
  );
  return { node, listen, slider, time };
}

function switchAndPlay() {
  if (!isPlaying()) start(player.side, true);
  switchSides();
}

function showPlayer() {
  stage.sides.forEach(({ node, listen, slider, time }, side) => {
    const isHeard = side === player.side;
    const seconds = isHeard ? timeOf(side) : (alongPath(1 - side, timeOf(1 - side)) ?? timeOf(side));
    const isWaiting = player.move?.to === side || (isHeard && isPlaying() && player.audios[side].readyState < 3);
    node.classList.toggle("heard", isHeard);
    node.classList.toggle("waiting", isWaiting);
    listen.setAttribute("aria-pressed", isHeard && isPlaying());
    slider.value = seconds;
    slider.setAttribute("aria-valuetext", (time.textContent = clock(seconds)));
  });
  byId("play").firstChild.textContent = isPlaying() ? "Pause" : "Play";
  showPlayhead();
  showProgrammeHead();
}

function albumDetails(question) {
  const [{ album }, tracks] = [question, tracksIn(question)];
  const row = ({ a, b }, track) => {
    const heard = !a ? "only in B" : b.relation === "identical" ? "identical" : b.differences?.length && "differs";
    const node = button(
      "row",
      () => showTrack(track),
      element("span", "name", element("span", "number", String(track + 1)), titleOf(b)),
      element("span", "faint", dotted(b.caution, b.agreed && "agreed", heard, clock(b.duration))),
    );
    node.setAttribute("aria-current", track === stage.track);
    return element("li", "", node);
  };
  const folder = (letter, one) => {
    // A spare copy that shares its folder goes by a track's path, so that nobody deletes the folder.
    const isShared = one.files.includes(one.path);
    const path = isShared ? one.path.slice(0, one.path.lastIndexOf("/")) : one.path;
    const note = dotted(tracksOf(one), isShared && "other music lies in this folder too");
    return [
      element("b", letter.toLowerCase(), letter),
      element("span", "", element("span", "path", visible(path)), ` \u00b7 ${note}`),
      isShared ? element("span") : button("link", () => copy(path), "Copy path"),
    ];
  };
  const unread = album.copy.files.filter((path) => !tracks.some(({ b }) => b.path === path));
  return [
    element("p", "copies faint", ...folder("A", album.kept), ...folder("B", album.copy)),
    element("ol", "rows tracks", ...tracks.map(row)),
    element("p", "faint", tracks[stage.track].b.explanation),
    unread.length && element("p", "faint", `Only in B, and not indexed: ${visible(unread.map(lastPart).join(", "))}`),
  ];
}

function showTrack(track) {
  const { question } = stage;
  const { a, b } = tracksIn(question)[(stage.track = track)];
  const files = [a, b].filter(Boolean);
  const { entry } = question;
  const spans = (entry && [[entry.start, entry.end], b?.match_span]) || (!isAdvice(question) && b?.query_span && [b.query_span, b.match_span]) || [];
  const hadFocus = byId("details").contains(document.activeElement);
  stage.sides = files.map((file, side) => sidePanel(file, side, spans[side], file === a ? "A" : "B"));
  byId("sides").replaceChildren(...stage.sides.map(({ node }) => node));
  if (entry) loadEntry(entry, files);
  else if (loadPair(files, [spans[0]?.[0] ?? 0, spans[1]?.[0] ?? 0])) showPicture(files);

  const byPath = new Map(files.map((file) => [file.path, file]));
  const playGlitch = (node, file, [from]) => jump(files.indexOf(file), from, true);
  const details = [isAdvice(question) && proof(b, byPath, playGlitch, ["A", "B"])];
  if (question.album) details.push(...albumDetails(question));
  byId("details").replaceChildren(...details.filter(Boolean));
  if (hadFocus) byId("details").querySelector("[aria-current=true]")?.focus();
  showPlayer();
  showActions();
}

function showHeading() {
  const { question } = stage;
  const { decision } = question;
  if (question.entry) return byId("question").replaceChildren(...entryHeading(question));
  const asking = question.pairs[0].b && [
    element("h2", "", askingOf(question), decision && badge(DECIDED[decision], decision)),
    factsOf(claimOf(question)),
  ];
  byId("question").replaceChildren(...(asking || []).filter(Boolean));
}

// `place` is the element that holds the stage from now on. A null question clears it.
// A later state of the question that is shown is drawn without a break in the sound.
function showQuestion(question, place) {
  const [isNew, hasChanged] = [question?.id !== stage.question?.id, !isSame(question, stage.question)];
  const hadFocus = byId("stage").contains(document.activeElement);
  stage.question = question;
  byId("stage").hidden = !question;
  if (place && !place.contains(byId("stage"))) place.append(byId("stage"));
  if (question) showHeading();
  if (question && hasChanged) showTrack(!isNew && tracksIn(question)[stage.track] ? stage.track : 0);
  if (!question) {
    stage.sides = [];
    for (const id of ["question", "sides", "details"]) byId(id).replaceChildren();
    nextPicture();
    loadPair([], [0, 0]);
  }
  if (hadFocus && !byId("stage").contains(document.activeElement)) byId("question").focus({ preventScroll: true });
  showActions();
}
