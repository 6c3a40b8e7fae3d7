// A match and its evidence, in words.

const RELATIONS = {
  identical: "Identical audio data",
  duplicate: "Duplicate: same recording",
  excerpt: "Part of the same recording",
};

function keyChange(semitones) {
  const steps = Math.round(Math.abs(semitones));
  return steps ? `${count(steps, "semitone")} ${semitones > 0 ? "up" : "down"}` : "same key";
}

function tempoChange(ratio) {
  const percent = Math.round(Math.abs(ratio - 1) * 100);
  return percent > 1 ? `${percent}% ${ratio > 1 ? "faster" : "slower"}` : "same tempo";
}

const DIFFERENCES = { speed: "another speed", edit: "another edit", words: "other words" };
const differencesOf = (file) => file.differences.map((word) => DIFFERENCES[word] ?? word).join(", ");

// The command line says the same in cli/evidence.py.
function evidenceOf({ evidence: { audio, melody, crowd, title } }) {
  const agreeing = [audio > 0 && "chords", melody > 0 && "tune"].filter(Boolean).join(" and ");
  return [
    agreeing ? `Similar ${agreeing}` : "Little likeness in sound",
    title > 0 && "same title",
    crowd > 1 && "another version links them",
    crowd < -3 && agreeing && "other songs come close",
  ]
    .filter(Boolean)
    .join("; ");
}

const percentOf = (match) => `${Math.min(99, Math.floor(match.confidence * 100))}%`;

function matchLines(match) {
  const strong = (text) => element("strong", "", text);
  if (match.relation in RELATIONS) return [strong(RELATIONS[match.relation])];
  if (match.same_recording) {
    const speed = `${Number((100 * match.tempo_ratio).toFixed(1))}% of the other's speed`;
    return [strong(`Same recording: ${differencesOf(match)}`), match.differences.includes("speed") && speed];
  }
  return [
    strong(match.confirmed ? "Confirmed by you" : `${percentOf(match)} confidence`),
    dotted(keyChange(match.transpose_semitones), tempoChange(match.tempo_ratio)),
    evidenceOf(match),
  ];
}
