// The Review view. It holds only the daemon's last answer, and which question the user is at.

const PAGE = 20;
const LISTS = { open: "All", album: "Albums", duplicate: "Files", pair: "Pairs", decided: "Decided" };
// No event tells of an edited config file, or of a change in a folder that is not watched.
const LOOK_AGAIN_MS = 3000;
const PAST_THE_END = "end";

// `current` is a question's id, or "" for the first. Requests wait for their `turn`.
const review = { show: "open", current: "", following: "", page: null, drawn: null, turn: Promise.resolve() };

const currentQuestion = () => review.page?.questions.find(({ id }) => id === review.current);

function refreshReview(search = false) {
  const refresh = async () => {
    const { show, current } = review;
    const page = await ask("review", { show, current, limit: PAGE, search });
    if (show !== review.show || current !== review.current) return;
    review.current = page.current || current || (page.questions[0]?.id ?? "");
    review.page = page;
    // A row that is replaced between a press and its release loses the click.
    if (!isSame(review.drawn, [page, show, review.current])) drawReview();
  };
  return (review.turn = review.turn.then(refresh).catch((error) => isAway(error) || complain(error)));
}

function goTo(id, show = review.show) {
  Object.assign(review, { current: id ?? "", following: "", show });
  scrollTo(0, 0);
  return refreshReview();
}

// A question of the list is shown at once. It is as fresh as its row.
function turnTo(id) {
  goTo(id);
  if (currentQuestion()) drawReview();
}

function outlook() {
  const { tidy, outdated } = review.page;
  if (!tidy) return [];
  const [counts, ...command] = outlookOf(tidy.files, tidy.bytes, tidy.command);
  return [outdated ? element("strong", "", "Counting the files that can go\u2026") : counts, ...command];
}

// A question that has gone leaves its place empty, so that a key never answers another one unseen.
function emptyReview() {
  const { counts, outdated } = review.page;
  const say = (title, ...rest) => [element("h2", "", title), ...rest.filter(Boolean)];
  const ending = review.page.tidy && element("p", "outlook", ...outlook());
  const [left, work] = [counts[review.show], workOf(daemon.status)];
  if (left && review.current === PAST_THE_END) {
    return say("That was the last one", `${count(left, "question")} in this list.`, button("", () => goTo(""), "Start again"), ending);
  }
  if (outdated) return say("Checking the library\u2026", "Questions appear here as coverd finds them.", work && progressOf(work));
  if (left) return say("That question is withdrawn", "Its files, or the advice on them, have changed.", button("", () => reviewView.step(1), "Go on"));
  if (review.show === "decided") return say("Nothing is decided yet");
  return say("Nothing is left to review here", counts.open && button("", () => goTo("", "open"), "Show all"), work && progressOf(work), ending);
}

const drawWarnings = () =>
  byId("warnings").replaceChildren(...[...review.page.warnings, daemon.status?.report?.error].filter(Boolean).flatMap(sentence));

function drawReview() {
  if (!review.page) return;
  review.drawn = [review.page, review.show, review.current];
  const { questions, counts, before, after, outdated } = review.page;
  const current = currentQuestion();
  byId("open-count").textContent = counts.open?.toLocaleString("en") ?? "";
  if (view !== VIEWS.review) return showActions();
  if (current) review.following = questionAt(1) ?? "";
  else if (!counts[review.show] && !outdated) review.current = "";
  Object.keys(LISTS).forEach((show, place) => {
    const chip = byId("kinds").children[place];
    chip.setAttribute("aria-pressed", show === review.show);
    chip.lastChild.textContent = (counts[show] ?? 0).toLocaleString("en");
  });
  const row = (one) =>
    listRow(() => turnTo(one.id), one === current, nameOfQuestion(one), noteOn(one), markOn(one), placeOf(one));
  const more = (number, place, words) =>
    number && element("li", "", button("row more", () => goTo(questions.at(place)?.id), `${number.toLocaleString("en")} ${words}`));
  fillList(byId("queue"), [more(before, 0, "earlier"), ...questions.map(row), more(after, -1, "more")].filter(Boolean));
  const match = daemon.status?.indexing && button("link", () => refreshReview(true), "Match what is indexed so far");
  byId("freshness").replaceChildren(outdated ? "Checking the library\u2026 " : "", match || "");
  byId("outlook").replaceChildren(...outlook());
  drawWarnings();
  byId("nothing").hidden = Boolean(current);
  if (!current) byId("nothing").replaceChildren(...emptyReview());
  showQuestion(current ?? null, byId("review-place"));
}

function questionAt(by) {
  const [{ questions = [], after }, current] = [review.page ?? {}, currentQuestion()];
  if (current) return questions[questions.indexOf(current) + by]?.id ?? (by > 0 && !after ? PAST_THE_END : null);
  if (review.current === PAST_THE_END) return by < 0 && !after ? questions.at(-1)?.id : null;
  return by > 0 && questions.length ? review.following : null;
}

const reviewView = {
  show: drawReview,
  canStep: (by) => typeof questionAt(by) === "string",
  step: (by) => reviewView.canStep(by) && turnTo(questionAt(by)),
  afterDecision: () => (review.show === "decided" ? refreshReview() : goTo(questionAt(1))),
  returnTo: ({ id }) => goTo(id),
  onStatus: () => (currentQuestion() ? drawWarnings() : drawReview()),
};

const chip = ([show, name]) => button("", () => goTo("", show), name, element("span"));
byId("kinds").append(...Object.entries(LISTS).map(chip));
follow(refreshReview);
setInterval(() => view === VIEWS.review && !document.hidden && refreshReview(), LOOK_AGAIN_MS);
document.addEventListener("visibilitychange", announceChange);
