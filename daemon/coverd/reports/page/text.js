// Words and numbers for people. Text from files only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

function button(className, action, ...children) {
  const node = element("button", className, ...children);
  node.type = "button";
  node.addEventListener("click", () => action(node));
  return node;
}

// Control characters, direction overrides, and the stand-ins for bytes that are not UTF-8.
const UNSEEN = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu;
const hex = (number) => number.toString(16).padStart(2, "0");
const rawByte = (character) => {
  const code = character.codePointAt(0);
  return code >= 0xdc80 && code <= 0xdcff ? code - 0xdc00 : null;
};

function visible(text) {
  return text.replace(UNSEEN, (character) => {
    const code = rawByte(character) ?? character.codePointAt(0);
    return character === "\n" ? "\\n" : (code > 0xff ? "\\u" : "\\x") + hex(code);
  });
}

const encoder = new TextEncoder();
const bytesOf = (text) =>
  [...text].flatMap((character) => rawByte(character) ?? [...encoder.encode(character)]);

const fileUrl = (path) =>
  "file://" + bytesOf(path).map((byte) => (byte === 47 ? "/" : "%" + hex(byte))).join("");

function shellQuoted(path) {
  if (visible(path) === path) return `'${path.replaceAll("'", "'\\''")}'`;
  const escaped = (character) => bytesOf(character).map((byte) => "\\x" + hex(byte)).join("");
  return `$'${path.replace(/[^\w /.-]/gu, escaped)}'`;
}

const nameOf = (file) => visible(file.title || file.path.slice(file.path.lastIndexOf("/") + 1));
const withCopies = (file) => [file, ...(file.duplicates ?? [])];
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const dotted = (...parts) => parts.filter(Boolean).join(" · ");

function clock(seconds) {
  const whole = Math.floor(seconds);
  const two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${head}:${two(whole % 60)}`;
}

function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power && value < 100 ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

const badge = (word, kind = word) => element("span", `badge ${kind}`, word);
const factsOf = (lines) =>
  element("div", "facts", ...lines.filter(Boolean).map((line) => element("div", "", line)));
const date = (text) =>
  new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

// Each page has its own `notify`.
async function copy(text, what = "the path") {
  try {
    await navigator.clipboard.writeText(text);
    notify(`Copied ${what}: ${visible(text)}`);
  } catch {
    notify(`Copy ${what} from here: ${visible(text)}`);
  }
}
