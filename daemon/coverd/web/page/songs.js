// The Songs view: each song with its versions, which play against the earliest.

// The socket lists no more at once.
const MOST_SONGS = 1000;

// The words, whether a song needs only one version, a song's id and a version's recording.
const SOUGHT = `songs ${token}`;
const sought = JSON.parse(sessionStorage.getItem(SOUGHT)) ?? { search: "", all: false, id: null, recording: null };
addEventListener("pagehide", () => sessionStorage.setItem(SOUGHT, JSON.stringify(sought)));

// The open song stays while the user searches for another. `matches` are those of the chosen version.
const songbook = { listed: null, total: 0, limit: RESULTS, song: null, matches: [] };
const [nextSongs, nextMatches] = [superseding(), superseding()];

const chosenVersion = () => songbook.song?.versions.find((one) => one.recording === sought.recording) ?? songbook.song?.versions[0];

async function listSongs() {
  const params = { search: sought.search, least: sought.all ? 1 : 2, limit: songbook.limit };
  const { songs, total, pending } = await ask("songs", params, nextSongs());
  const none = sought.all ? "No song has those words" : `No song ${sought.search ? "with those words " : ""}has several versions`;
  byId("songs-found").textContent = dotted(total ? count(total, "song") : none, pending > 0 && `${count(pending, "track")} still to be searched`);
  if (!isSame([songs, total], [songbook.listed, songbook.total])) {
    Object.assign(songbook, { listed: songs, total });
    drawSongs();
  }
  return songs;
}

function drawSongs() {
  const songs = songbook.listed ?? [];
  const row = (song) => {
    const artists = [...new Set(song.versions.map((one) => one.artist).filter(Boolean))].join(", ");
    const mark = element("span", "faint", count(song.versions.length, "version"));
    return listRow(() => openSong(song), song.id === sought.id, visible(song.title), visible(artists) || folderOf(song.versions[0]), mark);
  };
  const showMore = () => {
    songbook.limit = Math.min(MOST_SONGS, 2 * songbook.limit);
    listSongs().catch(complain);
  };
  const left = songbook.total - songs.length;
  const more = songs.length < MOST_SONGS ? button("row more", showMore, "Show more") : element("p", "row faint", `Search to find the other ${count(left, "song")}.`);
  fillList(byId("song-list"), [...songs.map(row), ...(left > 0 ? [element("li", "", more)] : [])]);
}

function openSong(song) {
  songbook.song = song;
  sought.id = song.id;
  byId("songs-view").classList.add("opened");
  drawSongs();
  chooseInSong(song.versions[0]);
}

function chooseInSong(version) {
  sought.recording = version.recording;
  songbook.matches = [];
  drawSong();
  fetchEvidence().catch(complain);
}

async function fetchEvidence() {
  const [signal, version] = [nextMatches(), chosenVersion()];
  // A track that was added from features has no file to ask with.
  if (!version?.root || songbook.song.versions.length < 2) return;
  songbook.matches = (await ask("versions", { id: version.recording, path: version.path }, signal)).matches;
  drawSong();
}

function drawSong() {
  if (view !== VIEWS.songs) return;
  const [{ song }, a] = [songbook, chosenVersion()];
  byId("no-song").hidden = Boolean(song);
  byId("song").replaceChildren(...(song ? [element("h2", "", visible(song.title))] : []));
  const row = (file) => {
    const mark = file.online ? element("span", "faint", String(file.year ?? "")) : badge("offline");
    const note = dotted(titleOf(file), file.codec.toUpperCase(), clock(file.duration));
    return listRow(() => chooseInSong(file), file === a, sourceOf(file), note, mark);
  };
  fillList(byId("performances"), song?.versions.map(row) ?? []);
  // Two versions may be in one song only through a third, and then there is nothing to decide.
  const b = song?.versions.find((one) => one !== a);
  const match = b && songbook.matches.find((one) => one.path === b.path);
  const unmatched = a && { id: `song ${a.recording}`, kind: "cover", pairs: [{ a, b }] };
  showQuestion(match ? versionQuestion(a, match) : (unmatched ?? null), byId("songs-place"));
}

function performanceAt(by) {
  const versions = songbook.song?.versions ?? [];
  return versions[versions.indexOf(chosenVersion()) + by];
}

const songsView = {
  show: drawSong,
  canStep: (by) => Boolean(performanceAt(by)),
  step: (by) => performanceAt(by) && chooseInSong(performanceAt(by)),
  returnTo: () => {},
};

// The open song need not be among those listed, so it is then sought by one of its files.
async function refreshSong(songs) {
  const { id } = sought;
  const isOpen = (song) => song.id === id;
  let song = songs.find(isOpen);
  for (const { relative, path } of songbook.song?.versions.slice(0, 3) ?? []) {
    song ??= (await ask("songs", { search: relative ?? path, least: 1 })).songs.find(isOpen);
  }
  if (id !== sought.id) return;
  songbook.song = song ?? null;
  drawSong();
  await fetchEvidence();
}

follow(async () => view === VIEWS.songs && refreshSong(await listSongs()));

byId("song-search").value = sought.search;
byId("every-song").checked = sought.all;
let songTyping;
for (const id of ["song-search", "every-song"]) {
  byId(id).addEventListener("input", () => {
    Object.assign(sought, { search: byId("song-search").value, all: byId("every-song").checked });
    songbook.limit = RESULTS;
    byId("song-list").scrollTop = 0;
    clearTimeout(songTyping);
    songTyping = setTimeout(() => listSongs().catch(complain), TYPING_MS);
  });
}
byId("song-search").addEventListener("keydown", async (event) => {
  if (event.key !== "Enter") return;
  clearTimeout(songTyping);
  const [first] = (await listSongs().catch(complain)) ?? [];
  if (!first) return;
  byId("song-search").blur();
  openSong(first);
});
byId("songs-back").addEventListener("click", () => {
  byId("songs-view").classList.remove("opened");
  byId("song-list").querySelector("[aria-current=true]")?.focus();
});
