// What tracks and questions are called.

const ASKING = {
  duplicate: "Can file B go?",
  possible: "Could these be one song?",
  cover: "Are these one song?",
  medley: "Is B a part of this medley?",
  variant: "Are these one recording?",
  excerpt: "Is one a part of the other?",
  copy: "Are these one recording?",
  identical: "These hold the same audio data",
};
const AGREED = "You have agreed that B can go";
const DECIDED = { confirm: "confirmed", agree: "agreed", mark: "heard", dismiss: "dismissed", keep: "kept" };

const isAdvice = (question) => question.kind === "album" || question.kind === "duplicate";
const goingOf = (question) => question.album?.copy ?? question.pairs[0].b;
const isDropped = (file) => typeof file.recording === "string";
const lastPart = (path) => path.slice(path.lastIndexOf("/") + 1);
const spaced = (name) => visible(name.replaceAll("_", " "));
const folderOf = (file) => (isDropped(file) ? "Dropped file" : spaced(file.path.split("/").at(-2) ?? ""));
const sourceOf = (file) => visible(dotted(file.artist, file.album)) || folderOf(file);
const albumName = (album) => spaced(album.title || lastPart(album.copy.path));

// A file that is named only by a number goes by its folder too.
function titleOf(file) {
  if (file.title) return visible(file.title);
  const name = spaced(lastPart(file.path).replace(/(?<=.)\.\w{2,4}$/, ""));
  return /^(track)?\P{L}*$/iu.test(name) ? `${folderOf(file)} / ${name}` : name;
}

const askingOf = ({ album, kind }) => (album ? `Can copy B of \u201c${albumName(album)}\u201d go?` : ASKING[kind]);

// The report's names for the two files become the page's. Quoted titles and paths are passed over.
const SIDE_NAMES = /\u201c.*?\u201d| \/.*?(?:\.\w{2,5}\b(?!\/)|$)|\b(?:([Tt]his)|([Tt]he other)) (?:file|copy(?! of))\b/g;
const lettered = (why) => visible(why).replace(SIDE_NAMES, (text, own, other) => (own ? "B" : other ? "A" : text));

function albumLines({ album, pairs, decision }) {
  const going = pairs.map(({ b }) => b).filter((file) => file.can_agree || file.agreed || file.role === "spare");
  const [headline, why] = folderLines(album.copy, lettered);
  if (!going.some((file) => file.can_agree || file.agreed)) return [headline, why];
  const left = album.copy.files.length - going.length;
  const covered = `${decision === "agree" ? "Your" : "A"} yes covers the ${count(going.length, "track")} of B with a duplicate that stays.`;
  const rest = left ? ` B's other ${left > 1 ? `${left} tracks stay` : "track stays"}.` : "";
  const isMendable = !left && going.every((file) => file.tidy);
  const claim = decision === "agree" ? [element("strong", "", AGREED)] : [isMendable ? element("strong", "", MENDABLE) : headline, why];
  return [...claim, lossesOf(going), element("span", "covered", covered + rest)];
}

function claimOf(question) {
  const [{ a, b }] = question.pairs;
  if (question.checking && question.decision === "agree") return [element("strong", "", AGREED)];
  if (question.checking) return ["Something has changed, so coverd is checking its advice again\u2026"];
  if (question.decision === "keep") return [element("strong", "", "B stays"), "You chose to keep it."];
  if (question.album) return albumLines(question);
  if (question.kind === "duplicate") return adviceLines({ keep: a.path, files: [] }, b, lettered);
  const isAlone = question.kind === "possible" && b.relation === "cover";
  const sides = (b.relation === "duplicate" || b.part) && "A is the query, and B the match.";
  return b.relation ? [...matchLines(b), sides, isAlone && "The song's other versions do not bear it out."] : [];
}

// What sets a version of the same performance apart, in a few words.
function remarkOn({ relation, checked, better, part, differences }) {
  if (differences.includes("words")) return "other words";
  if (part) return part === "match" ? "a part" : "the whole";
  if (better) return better === "match" ? "better" : "worse";
  if (differences.includes("mastering")) return "other mastering";
  return relation === "duplicate" && !checked && "not compared closely";
}

// Copies have one title, and differ in where they lie.
const placeOf = (question) =>
  isAdvice(question) && tellingPart(goingOf(question).path, [question.album?.kept ?? question.pairs[0].a]);

function nameOfQuestion({ album, kind, pairs: [{ a, b }] }) {
  return album ? albumName(album) : titleOf(kind === "duplicate" ? b : a);
}

function noteOn(question) {
  const { album, kind, pairs } = question;
  const [{ a, b }] = pairs;
  const bytes = size(pairs.reduce((sum, pair) => sum + pair.b.size, 0));
  if (album) return dotted("Album", tracksOf(album.copy), bytes);
  if (kind === "duplicate") return dotted(b.codec.toUpperCase(), bytes, sourceOf(b));
  return titleOf(a) === titleOf(b) ? `${sourceOf(a)} and ${sourceOf(b)}` : `and ${titleOf(b)}`;
}

function markOn(question) {
  const { checking, decision, kind, pairs: [{ b }] } = question;
  if (decision) return badge(DECIDED[decision], decision);
  if (checking || !b.relation && !isAdvice(question)) return badge("checking");
  if (isAdvice(question)) return badge(goingOf(question).role);
  return badge(b.same_recording ? kind : percentOf(b), kind);
}
