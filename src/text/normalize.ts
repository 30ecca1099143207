/** Line feeds for line ends, plain spaces for typographic ones, and no invisible marks. */
export function normalizeText(text: string): string {
  const withoutMarks = text.replace(/[\ufeff\u200b\u2060]/g, "");
  const DOS_END_OF_FILE = "\x1a";
  return (withoutMarks.endsWith(DOS_END_OF_FILE) ? withoutMarks.slice(0, -1) : withoutMarks)
    .replace(/\r{1,2}\n|\r/g, "\n")
    .replace(/[\u00a0\u2000-\u200a\u202f\u3000]/g, " ");
}
