// The views, which the address chooses, and the start of the page.

const VIEWS = { review: reviewView, explore: exploreView, songs: songsView, status: { show: drawStatus, onStatus: drawStatus } };
let view;

function showView() {
  const name = Object.keys(VIEWS).find((one) => `#${one}` === location.hash) ?? "review";
  if (view === VIEWS[name]) return;
  view = VIEWS[name];
  for (const other of Object.keys(VIEWS)) {
    byId(`${other}-view`).hidden = other !== name;
    document.querySelector(`nav [href="#${other}"]`).setAttribute("aria-current", other === name && "page");
  }
  showQuestion(null);
  view.show();
  announceChange();
}

addEventListener("hashchange", showView);
showView();
refreshReview();
followStatus();
