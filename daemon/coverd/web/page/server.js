// Requests to `coverd web`, and telling the user how they went.

const token = new URLSearchParams(location.search).get("token");

const address = (path, params = {}) => `${path}?${new URLSearchParams({ ...params, token })}`;

async function request(url, options) {
  let response;
  try {
    // Under the page's own policy, some browsers would send a null Origin.
    response = await fetch(url, { referrerPolicy: "strict-origin", ...options });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("`coverd web` does not answer: check that it runs, and any ssh tunnel");
  }
  if (response.ok) return response;
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const message = isJson ? (await response.json()).error : await response.text();
  throw Object.assign(new Error(message), { status: response.status });
}

async function ask(method, params = {}, signal = undefined) {
  const options = { method: "POST", body: JSON.stringify(params), signal };
  return (await request(address(`api/${method}`), options)).json();
}

// The banner speaks for a daemon that is away.
const isAway = (error) => error.status === 503;
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

// Each call of the returned function ends the request before it, and gives the next one's signal.
function superseding() {
  let controller;
  return () => {
    controller?.abort();
    return (controller = new AbortController()).signal;
  };
}

// A message as a sentence, with what stands between backticks as code.
function sentence(message) {
  const text = visible(message).replace(/^(?!coverd)\p{Ll}(?=\p{L}* )/u, (first) => first.toUpperCase());
  const parts = (text.endsWith(".") ? text : `${text}.`).split("`");
  return parts.map((part, place) => (place % 2 ? element("code", "", part) : part));
}

const NOTICE_MS = 6000;
let noticeTimer;

function notify(...parts) {
  byId("notice").className = "";
  byId("notice").replaceChildren(...parts);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId("notice").replaceChildren(), NOTICE_MS);
}

function complain(error) {
  if (error.name === "AbortError") return;
  notify(...sentence(error.message));
  byId("notice").className = "failure";
}
