// Files that are dropped on the page, or chosen in a dialog. Each is sent when it is opened.

// `folders` are those of the files that are really folders, which a browser cannot send.
function openFiles(files, folders = []) {
  const open = async (file) => {
    const signal = openTrack(null);
    const row = (one) => listRow(() => open(one), one === file, visible(one.name));
    fillList(byId("dropped"), files.length > 1 ? files.map(row) : []);
    sayOfTrack(visible(file.name), `Sending ${size(file.size)}\u2026`);
    try {
      if (folders.includes(file)) throw new Error("this is a folder: drop the files in it, or add it with `coverd scan DIR`");
      const sent = await request(address("upload", { name: file.name }), { method: "POST", body: file, signal });
      openTrack(await sent.json());
    } catch (error) {
      if (!signal.aborted) sayOfTrack(visible(file.name), ...sentence(error.message));
    }
  };
  location.hash = "#explore";
  open(files.find((file) => !folders.includes(file)) ?? files[0]);
}

byId("choose").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  if (target.files.length) openFiles([...target.files]);
  target.value = "";
});
document.ondragenter = document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  byId("drop").hidden = false;
};
byId("drop").addEventListener("dragleave", () => (byId("drop").hidden = true));
document.addEventListener("drop", (event) => {
  byId("drop").hidden = true;
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
  const files = items.map((item) => item.getAsFile());
  openFiles(files, files.filter((_, place) => items[place].webkitGetAsEntry()?.isDirectory));
});
