/** Which orbital or density a cube shows, and its values. */
import { coefficientsOverShells } from "../basis/shell.js";
import { InputError } from "../errors.js";
import { formatCube } from "../formats/cube.js";
import type { Calculation } from "../job/run.js";
import type { ElectronCounts } from "../molecule/molecule.js";
import { densityField, type Field, gridAround, orbitalField, planeOf } from "../properties/grid.js";
import { distinctSpins } from "../properties/wavefunction.js";
import { quote } from "../text/lines.js";

type Subject = "density" | "spin" | { readonly spin: "alpha" | "beta"; readonly orbital: number };

/** "density", "spin", or "homo", "lumo+1" or a number from 1, after an optional "beta-". */
export function cubeSubject(item: string, electrons: ElectronCounts, orbitals: number): Subject {
  const name = item.toLowerCase();
  if (name === "density" || name === "spin" || name === "spin-density") return name === "density" ? name : "spin";
  const match = /^(?:(alpha|beta)-)?(?:(homo|lumo)([+-]\d+)?|(\d+))$/.exec(name);
  if (match === null)
    throw new InputError(
      `a cube shows density, spin, or an orbital such as homo, lumo+1, 7 or beta-homo, not ${quote(item)}`,
    );
  const spin = match[1] === "beta" ? "beta" : "alpha";
  const number =
    match[4] === undefined ? electrons[spin] + (match[2] === "lumo" ? 1 : 0) + Number(match[3] ?? 0) : Number(match[4]);
  if (number < 1 || number > orbitals)
    throw new InputError(
      `the cube of ${item} would be of orbital ${number}, and the orbitals run from 1 to ${orbitals}`,
    );
  return { spin, orbital: number - 1 };
}

/** In bohr. */
export const DEFAULT_CUBE_SPACING = 0.2;
const MOST_POINTS = 5e7;

/** The box reaches to where the most diffuse function has faded, within reason. */
export function cubeGrid({ molecule, basis }: Calculation["system"], spacing: number, margin?: number) {
  const diffuse = Math.min(...basis.shells.map(({ exponents }) => Math.min(...exponents)));
  const centers = [...molecule.atoms.map(({ position }) => position), ...basis.shells.map(({ center }) => center)];
  const grid = gridAround(centers, margin ?? Math.min(12, Math.max(5, 2 / Math.sqrt(diffuse))), spacing);
  const points = grid.counts[0] * grid.counts[1] * grid.counts[2];
  if (points > MOST_POINTS)
    throw new InputError(
      `a cube would have ${points} points, more than the limit of ${MOST_POINTS}; widen its spacing`,
    );
  return grid;
}

export function cubeText(
  { system, wavefunction, result }: Calculation,
  item: string,
  grid: ReturnType<typeof cubeGrid>,
  formatValue?: (value: number) => string,
): Iterable<string> {
  const { molecule, basis } = system;
  const subject = cubeSubject(item, molecule.electrons, wavefunction.alpha.energies.length);
  let field: Field;

  if (typeof subject === "string") {
    const sign = subject === "density" ? 1 : -1;
    const weights = wavefunction.alpha === wavefunction.beta ? [1 + sign] : [1, sign];
    const sets = distinctSpins(wavefunction).flatMap((spin, k) =>
      [spin, spin.imaginary ?? []]
        .flat()
        .map(
          ({ coefficients }) =>
            [weights[k], coefficientsOverShells(basis, coefficients.columnRange(0, spin.occupied))] as const,
        ),
    );
    field = densityField(basis.shells, sets);
  } else {
    const column = wavefunction[subject.spin].coefficients.columnRange(subject.orbital, subject.orbital + 1);
    field = orbitalField(basis.shells, coefficientsOverShells(basis, column));
  }
  const plane = (x: number) => field(planeOf(grid, x));
  const content =
    typeof subject === "string"
      ? subject === "spin"
        ? "spin density"
        : subject
      : `${subject.spin} orbital ${subject.orbital + 1}`;
  return formatCube([result.title ?? result.source, `roothaan: ${content}`], molecule.atoms, grid, plane, formatValue);
}
