// One audio element plays every passage.

const audio = byId("audio");
let playing = null;

// A notice takes the place of the passage that is playing.
function notify(text) {
  stop();
  byId("notice").textContent = text;
  byId("clock").textContent = "";
  byId("player").hidden = false;
}

function stop() {
  audio.pause();
  playing?.button.setAttribute("aria-pressed", "false");
  playing = null;
  byId("player").hidden = true;
}

// The two buttons of a pair share `pair`, and a switch between them keeps the place in the passage.
function play(button, file, [from, to], pair) {
  const before = playing;
  const done = before?.pair === pair ? (position() - before.from) / (before.to - before.from) : 0;
  if (before?.button === button) return stop();
  const offset = file.cue?.start ?? 0;
  const start = offset + from + Math.max(0, done || 0) * (to - from);
  notify(`Playing ${visible(file.path)}`);
  playing = { button, file, pair, offset, start, from: offset + from, to: offset + to };
  button.setAttribute("aria-pressed", "true");
  audio.src = fileUrl(file.cue?.file ?? file.path);
}

audio.addEventListener("loadedmetadata", () => {
  if (!playing) return;
  audio.currentTime = playing.start;
  // A file that cannot be played raises "error" below; other refusals are our own interruptions.
  audio.play().catch(() => {});
});

const position = () => (audio.readyState ? audio.currentTime : playing.start);

audio.addEventListener("timeupdate", () => {
  if (!playing) return;
  if (position() >= playing.to) return stop();
  const { offset, to } = playing;
  byId("clock").textContent = `${clock(position() - offset)} / ${clock(to - offset)}`;
});
audio.addEventListener("ended", stop);
audio.addEventListener("error", () => {
  if (!playing) return;
  const { file } = playing;
  const cause =
    location.protocol === "file:"
      ? `it has moved, or this browser cannot read it or play ${file.codec}`
      : "open this page as a file, on the machine that holds the music";
  notify(`Cannot play ${visible(file.path)}: ${cause}.`);
});
byId("close").addEventListener("click", stop);
document.addEventListener("keydown", (event) => event.key === "Escape" && stop());

function playButton(label, file, span, pair) {
  const times = element("span", "", `${clock(span[0])}\u2013${clock(span[1])}`);
  return passageButton(file, (node) => play(node, file, span, pair), label, times);
}
