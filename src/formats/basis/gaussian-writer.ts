/** Writes what gaussian-basis.ts reads. */
import type { BasisSet } from "../../basis/basis-set.js";
import type { NumericEntry, ShellEntry } from "../../basis/entries.js";
import { type Contraction, SHELL_LETTERS } from "../../basis/shell.js";
import type { CorePotential, PotentialTerm } from "../../molecule/core-potential.js";
import { symbolOf } from "../../molecule/elements.js";
import { formatReal } from "../../text/numbers.js";
import { LETTERS } from "./shells.js";

export interface BasisTextOptions {
  /** Significant digits. Default: as many as it takes to read back the same numbers. */
  readonly digits?: number;
  /** Default true: neighbouring shells on one floating centre share an X line. */
  readonly groupByCenter?: boolean;
  /** If false, there are no X lines, and the shells can be placed anywhere. */
  readonly centers?: boolean;
  readonly comments?: readonly string[];
}

type Written = Contraction & Pick<ShellEntry, "components">;

/** An s and a p contraction with the same exponents are written as one SP shell. */
export function formatShells(contractions: readonly Written[], digits?: number): string[] {
  const flagsOf = ({ normalize = true, components = [] }: Written) => [
    ...(normalize && components.length === 0 ? [] : [normalize]),
    ...components,
  ];
  const lines: string[] = [];
  for (let index = 0; index < contractions.length; index++) {
    const shell = contractions[index];
    const next: Written | undefined = contractions[index + 1];
    const joined =
      shell.l === 0 &&
      next?.l === 1 &&
      [next.exponents, flagsOf(next)].join() === [shell.exponents, flagsOf(shell)].join();
    const columns = joined ? [shell, contractions[++index]] : [shell];
    lines.push(
      [
        (joined ? "SP" : LETTERS[shell.l]).padEnd(2),
        String(shell.exponents.length).padStart(2),
        "1.00",
        ...flagsOf(shell),
      ].join(" "),
    );
    shell.exponents.forEach((exponent, k) => {
      const numbers = [exponent, ...columns.map(({ coefficients }) => coefficients[k])];
      lines.push(numbers.map((value) => ` ${formatReal(value, digits).padStart(14)}`).join(""));
    });
  }
  return lines;
}

function formatFloating(
  entries: readonly NumericEntry[],
  { digits, groupByCenter = true, centers = true }: BasisTextOptions,
): string[] {
  let open: string | undefined;
  return entries.flatMap((entry) => {
    if ("sum" in entry) {
      open = undefined;
      return [
        `SUM ${entry.sum.length} ${entry.normalize ?? true}`,
        ...formatFloating(entry.sum, { digits, groupByCenter: false }),
      ];
    }
    const place = `X ${(entry.center ?? [0, 0, 0]).map((x) => formatReal(x, digits)).join(" ")}`;
    const isNew = !groupByCenter || place !== open;
    open = place;
    const contraction = { ...entry, l: SHELL_LETTERS.indexOf(entry.shell), coefficients: entry.coefficients ?? [1] };
    return [...(isNew && centers ? [place] : []), ...formatShells([contraction], digits)];
  });
}

function formatPotential(symbol: string, { electrons, local, semilocal }: CorePotential, digits?: number): string[] {
  const top = LETTERS[semilocal.length].toLowerCase();
  const part = (title: string, terms: readonly PotentialTerm[]) => {
    // Other programs expect at least one term.
    const rows = terms.length > 0 ? terms : [{ power: 2, exponent: 1, coefficient: 0 }];
    const numbers = ({ power, exponent, coefficient }: PotentialTerm) =>
      `${power} ${formatReal(exponent, digits).padStart(14)} ${formatReal(coefficient, digits).padStart(14)}`;
    return [`${title} potential`, `  ${rows.length}`, ...rows.map(numbers)];
  };
  return [
    `${symbol} 0`,
    `${symbol}-ECP ${semilocal.length} ${electrons}`,
    ...part(top, local),
    ...semilocal.flatMap((terms, l) => part(`${LETTERS[l].toLowerCase()}-${top}`, terms)),
  ];
}

/** An element whose core potential is not at hand is left out, since its functions are of no use without it. */
export function formatGaussianBasis(set: Omit<BasisSet, "name">, options: BasisTextOptions = {}): string {
  const blocks = [...set.elements]
    .filter(([number]) => set.corePotentials.get(number) !== null)
    .flatMap(([number, contractions]) => [
      `${symbolOf(number)} 0`,
      ...formatShells(contractions, options.digits),
      "****",
    ]);
  const floating = set.floating?.length ? [...formatFloating(set.floating, options), "****"] : [];
  const head = (options.comments ?? []).map((comment) => `! ${comment.replace(/\s/g, " ")}`.trimEnd());
  const potentials = [...set.corePotentials].flatMap(([number, core]) =>
    core ? formatPotential(symbolOf(number), core, options.digits) : [],
  );
  const tail = potentials.length > 0 ? ["", ...potentials] : [];
  return [...(set.kind === undefined ? [] : [set.kind]), ...head, "****", ...blocks, ...floating, ...tail, ""].join(
    "\n",
  );
}
