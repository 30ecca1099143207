import { distance } from "fastest-levenshtein";

const sortedLetters = (text: string): string => [...text].sort().join("");

/** The candidate that is spelled most like a word, whatever the letter case. */
export function nearest(word: string, candidates: readonly string[]): string {
  const typed = word.slice(0, 100).toLowerCase();
  const cost = (candidate: string) => {
    const valid = candidate.toLowerCase();
    // Swapped letters and shortened words are likelier slips than their edit distance says.
    if (sortedLetters(valid) === sortedLetters(typed)) return distance(typed, valid) / 4;
    return distance(typed, valid) / (valid.startsWith(typed) || typed.startsWith(valid) ? 2 : 1);
  };
  return candidates.reduce((best, candidate) => (cost(candidate) < cost(best) ? candidate : best));
}

export function didYouMean(word: string, candidates: readonly string[]): string {
  return candidates.length === 0 ? "" : `did you mean "${nearest(word, candidates)}"?`;
}
