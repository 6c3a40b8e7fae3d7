// The Review view: one question after another, fetched a page ahead of the listener.

const PAGE = 20;
const LISTS = { open: "All", album: "Albums", duplicate: "Files", pair: "Pairs", decided: "Decided" };
const REFRESH_POLL_MS = 1500;

const review = {
  show: "open",
  questions: [],
  current: null,
  // The last answer's counts and dates; null before there is one.
  summary: null,
  // Those of `questions` that the daemon's present list gave, from which the next offset follows.
  fetched: new Set(),
  hasMore: true,
  // Requests are made one after another.
  turn: Promise.resolve(),
  poll: null,
};

const belongs = (question) => Boolean(question.decision) === (review.show === "decided");
const placeOfCurrent = () => review.questions.indexOf(review.current);

const isRunningOut = () => review.questions.length - placeOfCurrent() < PAGE / 2 || !review.current;

async function fetchPage({ anew, more, refresh }) {
  const { show } = review;
  const wantsPage = anew || more || isRunningOut();
  const held = review.questions.filter((one) => review.fetched.has(one.id) && belongs(one));
  // One overlaps, since a decision may reach the daemon first.
  const offset = anew ? 0 : Math.max(0, held.length - 1);
  const { questions, ...summary } = await ask("review", { show, offset, limit: wantsPage ? PAGE : 1, refresh });
  if (show !== review.show) return;
  if (!anew && summary.made !== review.summary?.made) return fetchPage({ anew: true });
  review.summary = summary;
  clearTimeout(review.poll);
  if (summary.refreshing) review.poll = setTimeout(fetchQuestions, REFRESH_POLL_MS);
  if (!wantsPage) return;
  if (anew) {
    review.questions = review.questions.filter((one) => one === review.current || !belongs(one));
    review.fetched.clear();
  }
  const known = new Set(review.questions.map(({ id }) => id));
  const added = questions.filter(({ id }) => !known.has(id));
  review.questions.push(...added);
  for (const { id } of questions) review.fetched.add(id);
  review.hasMore = questions.length === PAGE;
  review.current ??= added[0] ?? null;
}

// Brings the counts up to date, and adds a page if the list runs out or `more` is set. With `anew`,
// all but the current and the decided questions are dropped first.
function fetchQuestions(options = {}) {
  const failed = (error) => isAway(error) || complain(error);
  return (review.turn = review.turn.then(() => fetchPage(options)).catch(failed).then(drawReview));
}

function chooseList(show) {
  Object.assign(review, { show, questions: [], current: null, hasMore: true });
  fetchQuestions({ anew: true });
}

function goTo(question) {
  review.current = question;
  drawReview();
  if (view === VIEWS.review) scrollTo(0, 0);
  if (review.hasMore && isRunningOut()) fetchQuestions();
}

const refreshButton = (className, label) => button(className, () => fetchQuestions({ refresh: true }), label);

function emptyReview() {
  const { counts, made, refreshing } = review.summary;
  const say = (title, ...rest) => [element("h2", "", title), ...rest.filter(Boolean)];
  const left = counts[review.show];
  if (left) {
    const again = button("", () => chooseList(review.show), "Start again");
    return say("That was the last one", element("p", "", `You passed over ${count(left, "question")}.`), again);
  }
  if (review.show === "decided") return say("Nothing is decided yet");
  if (made) return say("Nothing is left to review here", counts.open && button("", () => chooseList("open"), "Show all"));
  const work = workOf(daemon.status);
  return say(
    "Nothing to review yet",
    element("p", "", "Questions appear here as coverd finds matches. You can ", link("#explore", "explore"), " meanwhile."),
    work && progressOf(work),
    daemon.status?.indexing && !refreshing && refreshButton("", "Match what is indexed so far"),
  );
}

function drawReview() {
  const { summary, questions, current } = review;
  if (!summary) return;
  byId("open-count").textContent = summary.counts.open ? summary.counts.open.toLocaleString("en") : "";
  if (view !== VIEWS.review) return;
  if (!byId("kinds").children.length) {
    const chip = ([show, name]) => button("", () => chooseList(show), name, element("span"));
    byId("kinds").append(...Object.entries(LISTS).map(chip));
  }
  Object.keys(LISTS).forEach((show, place) => {
    const chip = byId("kinds").children[place];
    chip.setAttribute("aria-pressed", show === review.show);
    chip.lastChild.textContent = summary.counts[show].toLocaleString("en");
  });
  const pairs = questions.map((one) => one.pairs[0]);
  const pathOf = ({ a, b }) => tellingPath(b, pairs.filter((pair) => pair.a.path === a.path).map((pair) => pair.b));
  const row = (one) =>
    listRow(() => goTo(one), one === current, nameOfQuestion(one), noteOn(one), markOn(one), pathOf(one.pairs[0]));
  const more = element("li", "", button("row more", () => fetchQuestions({ more: true }), "Show more"));
  fillList(byId("queue"), [...questions.map(row), ...(review.hasMore ? [more] : [])]);
  byId("freshness").replaceChildren(
    summary.made ? `As of ${date(summary.made)}.` : "",
    summary.refreshing ? " Updating\u2026" : refreshButton("link", "Update"),
  );
  byId("nothing").hidden = Boolean(current);
  if (!current) byId("nothing").replaceChildren(...emptyReview());
  showQuestion(current, byId("review-place"));
}

const reviewView = {
  show: drawReview,
  canStep: (by) => (review.current ? by > 0 || placeOfCurrent() > 0 : by < 0 && review.questions.length > 0),

  async step(by, wanted = () => true) {
    if (!review.current) return by < 0 && review.questions.length && goTo(review.questions.at(-1));
    if (by < 0) return placeOfCurrent() > 0 && goTo(review.questions[placeOfCurrent() - 1]);
    const following = () => review.questions.slice(placeOfCurrent() + 1).find(wanted);
    const from = review.current;
    if (!following()) await fetchQuestions({ more: true });
    if (review.current === from) goTo(following() ?? null);
  },

  afterDecision: () => (review.show === "decided" ? drawReview() : reviewView.step(1, belongs)),

  onDecision(question) {
    const listed = review.questions.find(({ id }) => id === question.id);
    if (listed) listed.decision = question.decision;
    fetchQuestions({ anew: !listed });
  },

  returnTo(question) {
    const listed = review.questions.find(({ id }) => id === question.id);
    if (!listed) review.questions.splice(Math.max(0, placeOfCurrent()), 0, question);
    goTo(listed ?? question);
  },

  onStatus: () => review.current || drawReview(),
};

follow(async () => {
  await fetchQuestions();
  const [{ idle, report }, { outdated, refreshing }] = [daemon.status, review.summary ?? {}];
  if (idle && !report.error && outdated && !refreshing) await fetchQuestions({ refresh: true });
});
