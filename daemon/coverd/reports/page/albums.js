// The copies of an album as a card, with a row for each folder.

function albumRow(folder) {
  return element(
    "div",
    "file folder",
    badge(folder.role),
    element(
      "div",
      "about",
      element("div", "path", visible(folder.path)),
      element("div", "faint", tracksOf(folder), button("link", () => copy(folder.path, "the path"), "Copy path")),
      element(
        "details",
        "",
        element("summary", "", "Files"),
        ...folder.files.map((path) => element("div", "path", visible(path))),
      ),
    ),
    factsOf(folderLines(folder)),
  );
}

function albumCard(album) {
  const total = `${album.folders.length} copies · ${size(album.reclaimable_bytes)} to free`;
  return element(
    "article",
    "group albums",
    element(
      "div",
      "heading",
      element("h3", "", visible(dotted(album.title, album.artist))),
      element("span", "total", total),
    ),
    ...album.folders.map(albumRow),
  );
}
