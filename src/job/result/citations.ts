/** The publications that a calculation rests on: those of its method, of its basis sets, and of each of its terms. */
import { basisReferences } from "../../formats/basis/references.js";
import { methodCitations } from "../../methods/method-table.js";
import { methodOf } from "../../methods/names.js";
import { termsOf } from "../../methods/terms/index.js";
import type { Citation } from "../../text/citation.js";
import { basisFileOf, setNamesOf } from "../resolve/basis-sets.js";
import type { PreparedJob } from "../resolve/prepare.js";
import type { ResultCitation } from "./result.js";

/** Each library set is cited for the elements that use it. A basis file has no citations, whatever its name. */
function basisCitations({ input, loaded, system }: PreparedJob): Citation[] {
  const { atoms } = system.molecule;
  const setNames = setNamesOf(input.basis ?? methodOf(input.method).row.basis ?? "none", atoms);
  const libraryNames = [...new Set(setNames)].filter((name) => basisFileOf(loaded, name) === undefined);
  return libraryNames.flatMap((name) => {
    const elements = atoms.filter((_, index) => setNames[index] === name).map(({ atomicNumber }) => atomicNumber);
    return basisReferences(name, elements);
  });
}

/** A publication is listed once for each subject that cites it. */
export function citationsOf(job: PreparedJob): ResultCitation[] {
  const listed = new Map<string, ResultCitation>();
  const add = (subject: string, citations: readonly Citation[]) => {
    for (const citation of citations) {
      const key = `${subject} ${citation.text}`;
      if (!listed.has(key)) listed.set(key, { subject, ...citation });
    }
  };
  add("method", methodCitations(methodOf(job.input.method).row));
  add("basis", basisCitations(job));
  for (const term of termsOf(job)) {
    if (term.citations !== undefined) add(term.parts.at(0)?.name ?? "method", term.citations(job));
  }
  for (const { subject, ...citation } of job.refinement ? citationsOf(job.refinement) : []) add(subject, [citation]);
  return [...listed.values()];
}
