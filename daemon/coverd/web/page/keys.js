// The keys, and the buttons that do the same.

const SEEK_SECONDS = 5;

const seekBy = (seconds) => stage.question && jump(player.side, timeOf(player.side) + seconds);
const stepTrack = (by) => {
  const tracks = stage.question && tracksIn(stage.question).length;
  if (tracks > 1) showTrack((stage.track + by + tracks) % tracks);
};

function findTrack() {
  if (view !== VIEWS.songs) location.hash = "#explore";
  showView();
  const box = byId(view === VIEWS.songs ? "song-search" : "search");
  box.closest("main").classList.remove("opened");
  box.select();
  box.focus();
}

// A key, its name, what it does, its action, and the id of its button if it has one.
const KEYS = [
  [" ", "Space", "Play or pause", toggle, "play"],
  ["s", "S", "Switch to the same place in the other version", switchSides, "switch"],
  ["arrowleft", "\u2190", `Go back ${SEEK_SECONDS} seconds`, () => seekBy(-SEEK_SECONDS)],
  ["arrowright", "\u2192", `Go forward ${SEEK_SECONDS} seconds`, () => seekBy(SEEK_SECONDS)],
  ["y", "Y", "Yes, B can go, and you accept what is lost with it", () => decide(goesAnyway() ? "confirm" : "agree"), "agree"],
  ["c", "C", "Confirm a pair, or leave the advice on copies as it is", () => decide("confirm"), "confirm"],
  ["d", "D", "Dismiss: the two are not related", () => decide("dismiss"), "dismiss"],
  ["k", "K", "Keep B: it is never spare", () => decide("keep"), "keep"],
  ["u", "U", "Undo this decision, or else the latest", undo, "undo"],
  ["n", "N", "Next", () => view.step?.(1), "next"],
  ["p", "P", "Previous", () => view.step?.(-1), "previous"],
  ["t", "T", "Next track of an album; with Shift, the one before", (event) => stepTrack(event.shiftKey ? -1 : 1)],
  ["/", "/", "Search the library", findTrack],
  ["1", "1", "Review", () => (location.hash = "#review")],
  ["2", "2", "Explore", () => (location.hash = "#explore")],
  ["3", "3", "Status", () => (location.hash = "#status")],
  ["4", "4", "Songs", () => (location.hash = "#songs")],
  ["?", "?", "Show these keys", () => byId("keys").showModal(), "show-keys"],
];

for (const [, name, meaning, action, id] of KEYS) {
  byId("keys").querySelector("dl").append(element("dt", "", element("kbd", "", name)), element("dd", "", meaning));
  // The second click of a double-click must not answer the next question.
  if (id) byId(id).addEventListener("click", ({ detail, target }) => (detail > 1 && target.closest("#answers")) || action());
}
byId("close-keys").addEventListener("click", () => byId("keys").close());

document.addEventListener("keydown", (event) => {
  const { target } = event;
  // A letter of another alphabet stands for the Latin one that shares its key.
  const key = (/^\P{ASCII}$/u.test(event.key) ? event.code.replace("Key", "") : event.key).toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey || byId("keys").open) return;
  if (key === "enter" && event.repeat) return event.preventDefault();
  if (target.type === "search") return key === "escape" && target.blur();
  // While there is something to hear, Space plays it, and only Enter presses the button in focus.
  if (key === " " && (!stage.question || target.type === "checkbox")) return;
  const row = target.closest(".rows > li");
  if (row && (key === "arrowdown" || key === "arrowup")) {
    event.preventDefault();
    return (key === "arrowdown" ? row.nextSibling : row.previousSibling)?.firstChild.focus();
  }
  const action = KEYS.find(([one]) => one === key)?.[3];
  if (!action) return;
  event.preventDefault();
  // A key that is held down must not decide one question after another.
  if (!event.repeat || key.startsWith("arrow")) action(event);
});
