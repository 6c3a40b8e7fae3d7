// The Review view. It holds only the daemon's last answer, and which question the user is at.

const PAGE = 20;
const LISTS = { open: "All", album: "Albums", duplicate: "Files", pair: "Pairs", decided: "Decided" };
// No event tells of an edited config file, or of a change in a folder that is not watched.
const LOOK_AGAIN_MS = 3000;
const PAST_THE_END = "end";

// `current` is a question's id, or "" for the first. Requests wait for their `turn`.
const review = { show: "open", current: "", following: "", page: null, turn: Promise.resolve() };

const currentQuestion = () => review.page?.questions.find(({ id }) => id === review.current);

function refreshReview(search = false) {
  const refresh = async () => {
    const { show, current } = review;
    const page = await ask("review", { show, current, limit: PAGE, search });
    if (show !== review.show || current !== review.current) return;
    review.current = page.current || current || (page.questions[0]?.id ?? "");
    if (isSame(page, review.page) && current === review.current && stage.question?.id === current) return;
    review.page = page;
    drawReview();
  };
  return (review.turn = review.turn.then(refresh).catch((error) => isAway(error) || complain(error)));
}

function goTo(id, show = review.show) {
  Object.assign(review, { current: id ?? "", following: "", show });
  scrollTo(0, 0);
  return refreshReview();
}

// A question that has gone leaves its place empty, so that a key never answers another one unseen.
function emptyReview() {
  const { counts, outdated } = review.page;
  const say = (title, ...rest) => [element("h2", "", title), ...rest.filter(Boolean)];
  const [left, work] = [counts[review.show], workOf(daemon.status)];
  if (left && review.current === PAST_THE_END) {
    return say("That was the last one", `${count(left, "question")} in this list.`, button("", () => goTo(""), "Start again"));
  }
  if (outdated) return say("Checking the library\u2026", "Questions appear here as coverd finds them.", work && progressOf(work));
  if (left) return say("That question is withdrawn", "Its files, or the advice on them, have changed.", button("", () => reviewView.step(1), "Go on"));
  if (review.show === "decided") return say("Nothing is decided yet");
  return say("Nothing is left to review here", counts.open && button("", () => goTo("", "open"), "Show all"), work && progressOf(work));
}

function drawReview() {
  if (!review.page) return;
  const { questions, counts, before, after, warnings, outdated } = review.page;
  const current = currentQuestion();
  byId("open-count").textContent = counts.open?.toLocaleString("en") ?? "";
  if (view !== VIEWS.review) return showActions();
  if (current) review.following = questions[questions.indexOf(current) + 1]?.id ?? (after ? "" : PAST_THE_END);
  else if (!counts[review.show] && !outdated) review.current = "";
  Object.keys(LISTS).forEach((show, place) => {
    const chip = byId("kinds").children[place];
    chip.setAttribute("aria-pressed", show === review.show);
    chip.lastChild.textContent = (counts[show] ?? 0).toLocaleString("en");
  });
  const row = (one) =>
    listRow(() => goTo(one.id), one === current, nameOfQuestion(one), noteOn(one), markOn(one), placeOf(one));
  const more = (number, place, words) =>
    number && element("li", "", button("row more", () => goTo(questions.at(place)?.id), `${number.toLocaleString("en")} ${words}`));
  fillList(byId("queue"), [more(before, 0, "earlier"), ...questions.map(row), more(after, -1, "more")].filter(Boolean));
  const match = daemon.status?.indexing && button("link", () => refreshReview(true), "Match what is indexed so far");
  byId("freshness").replaceChildren(outdated ? "Checking the library\u2026 " : "", match || "");
  byId("warnings").replaceChildren(...[...warnings, daemon.status?.report?.error].filter(Boolean).flatMap(sentence));
  byId("nothing").hidden = Boolean(current);
  if (!current) byId("nothing").replaceChildren(...emptyReview());
  showQuestion(current ?? null, byId("review-place"));
}

function questionAt(by) {
  const [questions, current] = [review.page?.questions ?? [], currentQuestion()];
  if (by < 0) return current ? questions[questions.indexOf(current) - 1]?.id : review.page?.after ? null : questions.at(-1)?.id;
  return current || (questions.length && review.current !== PAST_THE_END) ? review.following : null;
}

const reviewView = {
  show: drawReview,
  canStep: (by) => typeof questionAt(by) === "string",
  step: (by) => (review.turn = review.turn.then(() => reviewView.canStep(by) && void goTo(questionAt(by)))),
  afterDecision: () => (review.show === "decided" ? refreshReview() : goTo(review.following)),
  returnTo: ({ id }) => goTo(id),
  onStatus: drawReview,
};

const chip = ([show, name]) => button("", () => goTo("", show), name, element("span"));
byId("kinds").append(...Object.entries(LISTS).map(chip));
follow(refreshReview);
setInterval(() => view === VIEWS.review && !document.hidden && refreshReview(), LOOK_AGAIN_MS);
document.addEventListener("visibilitychange", announceChange);
