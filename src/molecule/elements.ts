/** The periodic table. */
import { InputError } from "../errors.js";
import { quote } from "../text/lines.js";
import { didYouMean } from "../text/spelling.js";

export const ELEMENT_SYMBOLS: readonly string[] = `
  H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
  Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu
  Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr
  Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og`
  .trim()
  .split(/\s+/);

const numberBySymbol = new Map(ELEMENT_SYMBOLS.map((symbol, index) => [symbol.toLowerCase(), index + 1]));

/** In any letter case. */
export function atomicNumberOf(symbol: string): number | undefined {
  return numberBySymbol.get(symbol.toLowerCase());
}

export function requireAtomicNumber(symbol: string): number {
  const number = atomicNumberOf(symbol);
  if (number === undefined)
    throw new InputError(`unknown element ${quote(symbol)} (${didYouMean(symbol, ELEMENT_SYMBOLS)})`);
  return number;
}

export function symbolOf(atomicNumber: number): string {
  return ELEMENT_SYMBOLS[atomicNumber - 1];
}

/** In picometres, from H to Cm: Cordero et al., Dalton Trans. 2832 (2008), as tabulated in ASE 3.22. */
const COVALENT_RADII = [
  31, 28, 128, 96, 84, 76, 71, 66, 57, 58, 166, 141, 121, 111, 107, 105, 102, 106, 203, 176, 170, 160, 153, 139, 139,
  132, 126, 124, 132, 122, 122, 120, 119, 120, 120, 116, 220, 195, 190, 175, 164, 154, 147, 146, 142, 139, 145, 144,
  142, 139, 139, 138, 139, 140, 244, 215, 207, 204, 203, 201, 199, 198, 198, 196, 194, 192, 192, 189, 190, 187, 187,
  175, 170, 162, 151, 144, 141, 136, 136, 132, 145, 146, 148, 140, 150, 150, 260, 221, 215, 206, 200, 196, 190, 187,
  180, 169,
];

/** CODATA 2018. */
export const ANGSTROM_PER_BOHR = 0.529177210903;

/** In bohr. Elements beyond the table take its last value. */
export function covalentRadius(atomicNumber: number): number {
  return COVALENT_RADII[Math.min(atomicNumber, COVALENT_RADII.length) - 1] / 100 / ANGSTROM_PER_BOHR;
}

/** The electrons of the neutral atom in s, p, d and f orbitals, filled by Madelung's rule. */
export function electronsByAngularMomentum(atomicNumber: number): number[] {
  const counts = [0, 0, 0, 0];
  let remaining = atomicNumber;
  for (let sum = 1; remaining > 0; sum++) {
    for (let l = Math.floor((sum - 1) / 2); l >= 0; l--) {
      const taken = Math.min(remaining, 4 * l + 2);
      if (taken > 0) counts[l] += taken;
      remaining -= taken;
    }
  }
  const moved = S_TO_D.get(symbolOf(atomicNumber)) ?? 0;
  return [counts[0] - moved, counts[1], counts[2] + moved, counts[3]];
}

/** The d-block atoms whose ground state has s electrons in the d shell instead. */
const S_TO_D = new Map(Object.entries({ Cr: 1, Cu: 1, Nb: 1, Mo: 1, Ru: 1, Rh: 1, Pd: 2, Ag: 1, Pt: 1, Au: 1 }));

/** Groups 3 to 11 with the f block: elements whose compounds often have several low-lying configurations. */
export function hasOpenInnerShell(atomicNumber: number): boolean {
  const [, , d, f] = electronsByAngularMomentum(atomicNumber);
  return d % 10 !== 0 || f % 14 !== 0 || S_TO_D.has(symbolOf(atomicNumber));
}

/** In Hill order: carbon, hydrogen, then alphabetically. */
export function formulaOf(symbols: readonly string[]): string {
  const real = symbols.filter((symbol) => !symbol.startsWith("@"));
  const first = real.includes("C") ? ["C", "H"] : [];
  const counts = [...new Set([...first, ...real.toSorted()])].map((symbol) => ({
    symbol,
    count: real.filter((s) => s === symbol).length,
  }));
  return counts.map(({ symbol, count }) => (count === 0 ? "" : symbol + (count > 1 ? count : ""))).join("");
}

export const isNobleGas = (atomicNumber: number): boolean => [2, 10, 18, 36, 54, 86].includes(atomicNumber);
