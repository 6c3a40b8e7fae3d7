// The daemon's status: in the header, in the banner, and as the Status view.

function link(target, text) {
  return Object.assign(element("a", "", text), { href: target });
}

// What the daemon is busy with, as words and perhaps a share; null if it is not.
function workOf(status) {
  if (!status?.daemon || status.idle) return null;
  const { files, pending, paused, recordings, report } = status;
  const share = (name, done, total) => ({
    text: `${name}: ${done.toLocaleString("en")} of ${total.toLocaleString("en")}`,
    done: done / total,
  });
  if (paused) return { text: `Indexing is paused: ${paused}`, done: files / (files + pending || 1) };
  if (pending) return share("Indexing", files, files + pending);
  if (status.indexing) return { text: "Looking through the folders" };
  if (report.progress?.total) return share(report.progress.stage, report.progress.done, report.progress.total);
  if (report.pending) return share("Matching", Math.max(0, recordings - report.pending), recordings || 1);
  if (status.transcribing?.pending) return { text: `Transcribing: ${count(status.transcribing.pending, "recording")} to go` };
  return { text: report.progress?.stage ?? "Catching up" };
}

function progressOf({ text, done }) {
  const bar = element("progress");
  if (done !== undefined) bar.value = done;
  return element("label", "work", visible(text), bar);
}

function problems(title, { count: total, files }) {
  if (!total) return null;
  const row = ({ path, reason }) =>
    element("li", "", element("div", "path", visible(path)), element("div", "", ...sentence(reason)));
  const more = total > files.length && sentence(`\`coverd status --json\` lists all ${total.toLocaleString("en")}`);
  return element(
    "section",
    "panel",
    element("h2", "", title),
    element("ul", "", ...files.map(row), more && element("li", "faint", ...more)),
  );
}

function drawStatus() {
  const { status } = daemon;
  if (!status?.daemon) return byId("status-view").replaceChildren();
  const tile = (number, name) => element("div", "panel", element("strong", "", number.toLocaleString("en")), name);
  const root = ({ path, online }) =>
    element("li", "beside", element("span", "path", visible(path)), online ? badge("online", "keep") : badge("offline", "spare"));
  const [work, { report }] = [workOf(status), status];
  const notes = [
    ...status.warnings,
    report.error,
    status.transcribing?.error,
    report.last_saved && `The last report was saved on ${date(report.last_saved)}`,
    !status.roots.length && "No folder is watched: add one with `coverd scan DIR`",
  ];
  const parts = [
    element(
      "div",
      "tiles",
      tile(status.files, "Files"),
      tile(status.recordings, "Recordings"),
      tile(status.pending, "Waiting"),
      tile(status.failed.count, "Failed"),
    ),
    element(
      "section",
      "panel",
      element("h2", "", status.paused ? "Paused" : work ? "At work" : "Up to date"),
      work && progressOf(work),
      ...notes.filter(Boolean).map((note) => element("p", "faint", ...sentence(note))),
      element("ul", "", ...status.roots.map(root)),
    ),
    problems("Files that could not be read", status.failed),
    problems("Files that were read with a warning", status.damaged),
  ];
  byId("status-view").replaceChildren(...parts.filter(Boolean));
}

function showStatus(status, before) {
  byId("trouble").hidden = status.daemon;
  if (status.error && status.error !== before?.error) {
    const goesOn = status.isFinal ? "" : " This page will reconnect by itself.";
    byId("trouble").replaceChildren(...sentence(status.error), goesOn);
  }
  byId("brief").textContent = status.daemon ? visible(workOf(status)?.text ?? count(status.files, "file")) : "";
  byId("brief").className = !status.daemon ? "" : status.idle ? "idle" : "busy";
  view.onStatus?.();
}
