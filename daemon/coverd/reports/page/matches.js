// A match and its evidence, in words.

function keyChange(semitones) {
  const steps = Math.round(Math.abs(semitones));
  return steps ? `${count(steps, "semitone")} ${semitones > 0 ? "up" : "down"}` : "same key";
}

function tempoChange(ratio) {
  const percent = Math.round(Math.abs(ratio - 1) * 100);
  return percent > 1 ? `${percent}% ${ratio > 1 ? "faster" : "slower"}` : "same tempo";
}

const percentOf = (match) => `${Math.min(99, Math.floor(match.confidence * 100))}%`;

function matchLines(match) {
  const strong = (text) => element("strong", "", text);
  if (match.same_recording) {
    const speed = `${Number((100 * match.tempo_ratio).toFixed(1))}% of the other's speed`;
    return [strong(match.explanation), match.differences.includes("speed") && speed];
  }
  return [
    !match.confirmed && strong(`${percentOf(match)} confidence`),
    match.explanation,
    dotted(keyChange(match.transpose_semitones), tempoChange(match.tempo_ratio)),
  ];
}
