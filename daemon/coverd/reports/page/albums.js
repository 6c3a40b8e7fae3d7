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
      element("div", "faint", tracksOf(folder), button("link", () => copy(folder.path), "Copy path")),
      pathList("Files", folder.files),
    ),
    factsOf(folderLines(folder)),
  );
}

function albumCard(album) {
  const total = `${album.folders.length} copies · ${size(album.reclaimable_bytes)} to free`;
  return cardOf("albums", visible(dotted(album.title, album.artist)), total, album.folders.map(albumRow));
}
