// Two audio elements, one for each side of a pair. One is heard, and the other stands ready.

// A switch that would leave less than this to hear goes back to the start of the shared music.
const LEAST_LEFT_SECONDS = 2;
const LARGEST_LAG_SECONDS = 0.12;
// A match's span begins a little before its path does.
const PATH_SLACK_SECONDS = 1;

const player = {
  audios: [byId("audio-a"), byId("audio-b")],
  files: [],
  // Where each side begins, until it has been loaded.
  starts: [0, 0],
  side: 0,
  // The aligned moments, [in A, in B], in rising order.
  path: [],
  // The entry of a timeline, if A is a long file and only this part of it is compared.
  entry: null,
  // The side that a switch is heading for. Any other move sets it aside.
  move: null,
};

const isLoaded = (side) => player.audios[side].hasAttribute("src");
const isPlaying = () => !player.audios[player.side].paused;
const timeOf = (side) => (isLoaded(side) ? player.audios[side].currentTime : player.starts[side]);

// Sound goes on from one pair to the next, and nothing is decoded until it is wanted.
// Returns whether the recordings are other ones than before. If not, they play on.
function loadPair(files, starts) {
  const before = player.entry ? [{}] : player.files;
  Object.assign(player, { files, entry: null });
  if (isSame(...[files, before].map((pair) => pair.map(({ recording }) => recording)))) return false;
  const wasPlaying = isPlaying();
  for (const audio of player.audios) {
    audio.removeAttribute("src");
    audio.load();
  }
  const side = files[0]?.online === false && files[1] ? 1 : 0;
  Object.assign(player, { starts, side, path: [], move: null });
  if (wasPlaying && files.length) start(side);
  return true;
}

function load(side) {
  const [audio, file] = [player.audios[side], player.files[side]];
  if (!file || isLoaded(side)) return;
  audio.src = address(`audio/${file.recording}`);
  audio.currentTime = player.starts[side];
}

function start(side, muted = false) {
  load(side);
  if (player.files[1 - side]?.online) load(1 - side);
  player.audios[side].muted = muted;
  // A file that cannot be played raises "error" below; other refusals are our own interruptions.
  player.audios[side].play().catch(() => {});
}

function pause() {
  player.move = null;
  for (const audio of player.audios) audio.pause();
}

const toggle = () => (isPlaying() ? pause() : start(player.side));

function seek(side, seconds) {
  const time = Math.min(Math.max(0, seconds), player.files[side].duration - 0.1);
  if (isLoaded(side)) player.audios[side].currentTime = time;
  else player.starts[side] = time;
}

function jump(side, seconds, plays = isPlaying()) {
  player.move = null;
  player.audios[1 - side].pause();
  player.side = side;
  seek(side, seconds);
  if (plays) start(side);
  showPlayer();
}

// The moment of the other side that the path gives for this one; null beyond the path's ends.
function alongPath(side, time) {
  const after = player.path.findIndex((point) => point[side] > time);
  if (after < 1) {
    const end = player.path.at(after);
    return end && Math.abs(time - end[side]) < PATH_SLACK_SECONDS ? Math.max(0, end[1 - side] + time - end[side]) : null;
  }
  const [from, to] = [player.path[after - 1], player.path[after]];
  const share = (time - from[side]) / (to[side] - from[side]);
  return from[1 - side] + share * (to[1 - side] - from[1 - side]);
}

// Where a switch leads, and any remark on that. The line in the picture decides wherever it runs,
// even for a pair that is too unlike for `locate` to vouch for any place.
async function counterpart(side, time) {
  const [from, to] = [player.files[side], player.files[1 - side]];
  if (from.recording === to.recording) return { time };
  const drawn = alongPath(side, time) ?? (player.entry && alongEntry(side, time));
  const place = drawn === null ? await ask("locate", { a: from.recording, b: to.recording, time }) : { time: drawn };
  if (place.time > to.duration - LEAST_LEFT_SECONDS) {
    const remark = `${"BA"[side]} ends before this passage does, so it goes back to the start of the shared music.`;
    return { time: player.path[0]?.[1 - side] ?? 0, remark };
  }
  const isGuess = place.aligned === false && alongPath(side, time) === null;
  return { time: place.time, remark: isGuess && "This passage has no counterpart, so the place is an estimate." };
}

const hasSought = (audio) =>
  new Promise((resolve) => {
    const listening = new AbortController();
    const done = () => resolve(listening.abort());
    // An element that is still loading makes no seek to its very start.
    for (const name of ["seeked", "canplay", "error", "emptied"]) {
      audio.addEventListener(name, done, { signal: listening.signal });
    }
  });

// The side that is heard plays on until the other is ready at the same place in the song.
async function switchSides() {
  if (player.files.length < 2) return;
  if (player.move) return jump(player.side, timeOf(player.side));
  const [from, to] = [player.side, 1 - player.side];
  const move = (player.move = { to });
  const [audio, plays, asked] = [player.audios[to], isPlaying(), timeOf(from)];
  // A phone lets an element start only within the tap itself.
  if (plays) start(to, true);
  showPlayer();
  try {
    const place = await counterpart(from, asked);
    const target = () => place.time + timeOf(from) - asked;
    for (let tries = 0; tries < 2 && player.move === move; tries++) {
      if (tries && Math.abs(timeOf(to) - target()) < LARGEST_LAG_SECONDS) break;
      seek(to, target());
      if (plays && isLoaded(to)) await hasSought(audio);
    }
    if (player.move !== move) return;
    if (place.remark) notify(place.remark);
    audio.muted = false;
    player.side = to;
    if (plays) start(to);
  } catch (error) {
    if (player.move !== move) return;
    complain(error);
  }
  player.move = null;
  player.audios[1 - player.side].pause();
  showPlayer();
}

// An audio element keeps the server's reason to itself, so it is asked for again.
async function explainFailure(side) {
  const [audio, file] = [player.audios[side], player.files[side]];
  const [url, isWanted] = [audio.src, side === player.side || player.move];
  const reached = audio.currentTime;
  if (isWanted) player.move = null;
  player.starts[side] = reached || player.starts[side];
  audio.removeAttribute("src");
  audio.load();
  showPlayer();
  if (!isWanted) return;
  let cause = "its sound or the connection breaks off, or the browser finds no sound device";
  await request(url, { headers: { Range: "bytes=0-1" } }).catch((error) => (cause = error.message));
  complain(new Error(`Cannot play ${file.path}: ${cause}`));
}

player.audios.forEach((audio, side) => {
  audio.addEventListener("error", () => isLoaded(side) && explainFailure(side));
  for (const name of ["play", "pause", "timeupdate", "emptied", "waiting", "playing"]) {
    audio.addEventListener(name, () => showPlayer());
  }
});
