// How the views learn of changes: to the library, its roots, the decisions or the daemon's presence.

const RECONNECT_MS = 1500;
// While the daemon is at work, a view leaves it in peace for so many times as long as it last took.
const REST = 3;

const daemon = { status: null };

const announceChange = () => daemon.status?.daemon && dispatchEvent(new Event("daemonchange"));
const nextChange = () => new Promise((resolve) => addEventListener("daemonchange", resolve, { once: true }));

// `refresh` asks for all that a view shows, and draws it. It is called when the daemon appears, after
// each change, and when the user turns to another view. Changes during one call cause one more.
async function follow(refresh) {
  await nextChange();
  for (;;) {
    const [changed, began] = [nextChange(), performance.now()];
    await refresh().catch((error) => isAway(error) || complain(error));
    if (!daemon.status.idle) await new Promise((resolve) => setTimeout(resolve, REST * (performance.now() - began)));
    await changed;
  }
}

function setStatus(status) {
  const before = daemon.status;
  daemon.status = status;
  showStatus(status, before);
  if (status.changes !== before?.changes) announceChange();
}

function followStatus() {
  const socket = new WebSocket(new URL(address("status"), location.href).href.replace("http", "ws"));
  socket.addEventListener("message", (event) => setStatus(JSON.parse(event.data)));
  socket.addEventListener("close", async () => {
    // A WebSocket does not say why it was refused.
    const failure = await request(address("page.css"), { method: "HEAD" }).then(() => null, (error) => error);
    if (failure?.status === 403) {
      const error = "`coverd web` was started again: open the new address that it printed";
      return setStatus({ daemon: false, error, isFinal: true });
    }
    if (failure) setStatus({ daemon: false, error: failure.message });
    setTimeout(followStatus, RECONNECT_MS);
  });
}
