// Answering and undoing. The daemon stores an answer only for the state of the question that was shown.

// The same answer within this time is the rest of a double press.
const DOUBLE_PRESS_MS = 500;
// For each decision: the id of its button, its label, and what it means.
const ANSWERS = {
  confirm: ["confirm", "Confirm", "They are one song"],
  agree: ["agree", "Yes, B can go", "Accept what is lost, so that `coverd tidy` moves B"],
  mark: ["confirm", "Heard it", "Leave the advice as it is. Nothing is deleted"],
  keep: ["keep", "Keep B", "Never call B spare"],
  dismiss: ["dismiss", "Dismiss", "They are not related"],
};
const deciding = { work: null, name: null, at: 0 };

const choiceOf = (name) => stage.question?.choices?.find((decision) => ANSWERS[decision][0] === name);
// A yes to a spare copy is only a mark: it accepts no loss that the copy may come to have.
const goesAnyway = () => !choiceOf("agree") && choiceOf("confirm") === "mark" && goingOf(stage.question).role === "spare";
const toUndo = () => (stage.question?.decision ? stage.question : review.page?.latest);

function showActions() {
  const { question } = stage;
  for (const name of ["agree", "confirm", "keep", "dismiss"]) {
    const [node, decision] = [byId(name), choiceOf(name)];
    node.disabled = !decision;
    if (decision) [, node.firstChild.textContent, node.title] = ANSWERS[decision];
  }
  byId("confirm").lastChild.textContent = goesAnyway() ? "Y" : "C";
  if (goesAnyway()) byId("confirm").firstChild.textContent = ANSWERS.agree[1];
  byId("play").disabled = !question;
  byId("switch").disabled = stage.sides.length < 2;
  byId("undo").disabled = !toUndo();
  byId("previous").disabled = !view.canStep?.(-1);
  byId("next").disabled = !view.canStep?.(1);
  byId("actions").hidden = !view.step || (!question && !toUndo());
}

// A second key that is pressed meanwhile was meant for what is on the screen, and is dropped.
function oneAtATime(work) {
  const failed = (error) => (complain(error), announceChange());
  deciding.work ??= work().catch(failed).then(() => (deciding.work = null));
}

function decide(name) {
  const [{ question }, decision, now] = [stage, choiceOf(name), performance.now()];
  if (!decision || (name === deciding.name && now - deciding.at < DOUBLE_PRESS_MS)) return;
  oneAtATime(async () => {
    Object.assign(deciding, { name, at: now });
    await ask("answer", { id: question.id, decision, state: question.state });
    await (stage.question?.id === question.id && view === VIEWS.review ? view.afterDecision() : refreshReview());
    notify(badge(DECIDED[decision], decision), ` ${nameOfQuestion(question)}`);
  });
}

// Takes back the decision on the screen, or else the latest answer that still holds.
async function undo() {
  await deciding.work;
  const question = toUndo();
  if (!question || !view.step) return;
  oneAtATime(async () => {
    await ask("undo", { id: question.id, decision: question.decision });
    deciding.name = null;
    await Promise.all([view.returnTo(question), refreshReview()]);
    notify(`No longer ${DECIDED[question.decision]}: ${nameOfQuestion(question)}`);
  });
}
