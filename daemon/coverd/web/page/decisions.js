// Making decisions and taking them back. Each is stored by the daemon before the page moves on.

const MOST_UNDONE = 50;
const REFUSED = 422;

// Decided questions, the latest last. They outlast a reload of the tab.
const undoable = JSON.parse(sessionStorage.getItem("undoable") ?? "[]");
let isDeciding = false;

// What each of the three buttons would decide of a question, and its words.
function choices(question) {
  const [{ a, b }] = question.pairs;
  if (!b || isDropped(a)) return {};
  const dismiss = a.recording !== b.recording && { decision: "dismiss", label: "Dismiss", hint: "They are not related" };
  if (!isAdvice(question)) {
    return dismiss ? { confirm: { decision: "confirm", label: "Confirm", hint: "They are one song" }, dismiss } : {};
  }
  const label = (question.album?.copy ?? b).role === "spare" ? "Agree" : "Heard it";
  return {
    confirm: { decision: "agree", label, hint: "Leave the advice as it is. Nothing is deleted" },
    keep: { decision: "keep", label: "Keep B", hint: "Never call B spare" },
    dismiss: !question.album && dismiss,
  };
}

function showActions() {
  const { question } = stage;
  const offered = question ? choices(question) : {};
  for (const name of ["confirm", "keep", "dismiss"]) {
    const [node, choice] = [byId(name), offered[name]];
    node.disabled = !choice;
    node.title = choice?.hint ?? "";
    node.setAttribute("aria-pressed", Boolean(choice) && choice.decision === question.decision);
    if (choice) node.firstChild.textContent = choice.label;
  }
  byId("play").disabled = !question;
  byId("switch").disabled = !question?.pairs[0].b;
  byId("undo").disabled = !question?.decision && !undoable.length;
  byId("previous").disabled = !view.canStep?.(-1);
  byId("next").disabled = !view.canStep?.(1);
  byId("actions").hidden = !view.step || (!question && byId("undo").disabled);
}

async function send(question, decision, undo) {
  const [{ a, b }] = question.pairs;
  if (decision === "agree") return ask("agree", { id: question.id, undo });
  if (decision !== "keep") return ask(decision, { a: a.path, b: b.path, undo });
  // A track that was kept before its album was stays kept when that is taken back.
  const paths = (undo && question.newlyKept) || question.pairs.map((pair) => pair.b.path);
  const changed = [];
  for (const path of paths) if ((await ask("keep", { path, undo })).changed) changed.push(path);
  question.newlyKept = undo ? null : changed;
}

function remember(question, isDecided) {
  const place = undoable.findIndex(({ id }) => id === question.id);
  if (place >= 0) undoable.splice(place, 1);
  if (isDecided) undoable.push(question);
  undoable.splice(0, undoable.length - MOST_UNDONE);
  try {
    sessionStorage.setItem("undoable", JSON.stringify(undoable));
  } catch {
    // With no room, undo still works until a reload.
  }
}

async function setDecision(question, decision) {
  const before = question.decision;
  await send(question, decision ?? before, !decision);
  question.decision = decision;
  if (before === "confirm") question.pairs[0].b.confirmed = false;
  remember(question, Boolean(decision));
  for (const each of Object.values(VIEWS)) each.onDecision?.(question);
}

// A second key that is pressed meanwhile was meant for what is on the screen, and is dropped.
async function oneAtATime(work) {
  if (isDeciding) return;
  isDeciding = true;
  await work().catch(complain);
  isDeciding = false;
}

function decide(name) {
  const { question } = stage;
  const choice = question && choices(question)[name];
  if (!choice) return;
  oneAtATime(async () => {
    if (question.decision !== choice.decision) {
      if (question.decision) await setDecision(question, null);
      await setDecision(question, choice.decision);
    }
    if (stage.question === question) await view.afterDecision();
    notify(badge(DECIDED[choice.decision], choice.decision), ` ${nameOfQuestion(question)}`);
  });
}

// Takes back the decision on the screen, or else the latest one.
function undo() {
  const question = stage.question?.decision ? stage.question : undoable.at(-1);
  if (!question || !view.step) return;
  oneAtATime(async () => {
    const word = DECIDED[question.decision];
    await setDecision(question, null).catch((error) => {
      // One whose file has left the library must not block those before it.
      if (error.status === REFUSED) remember(question, false);
      throw error;
    });
    notify(`No longer ${word}: ${nameOfQuestion(question)}`);
    view.returnTo(question);
  });
}
