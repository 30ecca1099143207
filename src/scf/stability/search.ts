/**
 * Basin hopping among Hartree-Fock minima: disturb the best solution so far, go downhill, and keep what is lower.
 * After Wales and Doye, J. Phys. Chem. A 101, 5111 (1997), with no uphill moves.
 */
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { seededRandom } from "../../linalg/random.js";
import { norm, range, scaled } from "../../linalg/vector.js";
import { meanOf, type ScfProblem, type State, type Trial } from "../problem.js";
import { OrbitalHessian } from "../rotations.js";
import { randomRotation } from "./curvature.js";
import { descendRoughly } from "./descent.js";

/** A minimum replaces the best one only if it is lower by this much, in hartree. */
const LEAST_IMPROVEMENT = 5e-7;
/** Two minima within this many hartree are counted as one. */
const SAME_MINIMUM = 1e-4;
/** A minimum within this many hartree of the lowest is a rival. The more rivals turn up, the more there are likely to be. */
const RIVAL_WINDOW = 0.03;
/** A search that may stop early takes this many starts if it finds no rival. */
const FIRST_STARTS = 6;
/** Each rival earns the search this many starts more. */
const STARTS_PER_RIVAL = 4;

// Successive rounds cycle through each of these lists, so that the disturbances differ in kind and in size.
/** How far above the smallest element of the Hessian's diagonal a random rotation reaches, for each electron in an orbital. */
const ROTATION_WIDTHS = [1, 0.5, 2];
/** The length of a random rotation, in radians. */
const ROTATION_ANGLES = [2, 3, 1.5, 4];
/** The potential that moves charge between sites, in hartree. */
const CHARGE_FIELDS = [0, 0.15, 0.3];
/** The size of the random potential on each single function, in hartree. */
const FUNCTION_FIELDS = [0.03, 0.15, 0.3, 0.08];

/** The potential that pulls the two spins to different sites, in hartree. */
const SPIN_FIELD = 0.3;
/** Fixed seeds make a search repeatable. Each round adds its number. */
const FIRST_SEEDS = { rotation: 100, field: 200 };

const forRound = (values: readonly number[], round: number): number => values[round % values.length];

export interface SearchSettings {
  /** The most starts that the search may take. */
  readonly starts: number;
  /** Whether the search may end before that, when few rival minima turn up. */
  readonly mayStopEarly: boolean;

  /** For each basis function, the number of the atom or site that it belongs to. */
  readonly sites: readonly number[];
}

/** Where one start, counted from 1, has led. Its energy is rough. */
export interface SearchProgress {
  readonly start: number;
  readonly energy: number;
  readonly isLowest: boolean;
}

export async function searchForLowerMinimum(
  problem: ScfProblem,
  minimum: State,
  settings: SearchSettings,
  report: (progress: SearchProgress) => void,
) {
  let best = minimum;
  const seen = [minimum.energy];
  let starts = 0;
  const earned = () =>
    FIRST_STARTS + STARTS_PER_RIVAL * seen.slice(1).filter((energy) => energy < best.energy + RIVAL_WINDOW).length;
  // Where one lower minimum has turned up, the next may take dozens of starts to find, as in CuO.
  const mayStop = () => settings.mayStopEarly && starts >= earned() && best.energy > minimum.energy - SAME_MINIMUM;
  while (starts < settings.starts && !mayStop()) {
    const round = Math.floor(starts / 2);
    const trial =
      starts % 2 === 0 ? inRandomField(problem, best, settings, round) : randomlyRotated(problem, best, round);
    starts++;
    let state = await descendRoughly(problem, trial);
    // The noise of loose screening can feign a lower energy.
    if (state.energy < best.energy - LEAST_IMPROVEMENT) state = await problem.evaluate(state);
    if (seen.every((energy) => Math.abs(state.energy - energy) > SAME_MINIMUM)) seen.push(state.energy);
    if (state.energy < best.energy - LEAST_IMPROVEMENT) best = state;
    report({ start: starts, energy: state.energy, isLowest: best === state });
  }
  return { lower: best === minimum ? undefined : best, starts };
}

/** A large turn among the orbitals near the gap, which changes which of them are filled. */
function randomlyRotated(problem: ScfProblem, state: State, round: number): Trial {
  const hessian = new OrbitalHessian(problem, state);
  const least = hessian.diagonal.reduce((a, b) => Math.min(a, b));
  const width = problem.layout.weight * forRound(ROTATION_WIDTHS, round);
  const direction = randomRotation(hessian, FIRST_SEEDS.rotation + round, (value) =>
    Math.exp(-(((value - least) / width) ** 2)),
  );
  return hessian.rotate(scaled(forRound(ROTATION_ANGLES, round) / norm(direction), direction));
}

/**
 * The Roothaan step in a random potential on each site and each function. For UHF the sites pull the two spins
 * opposite ways, which gathers spin on atoms as Hund's rule would; otherwise they move charge.
 */
function inRandomField(problem: ScfProblem, state: State, { sites }: SearchSettings, round: number): Trial {
  const random = seededRandom(FIRST_SEEDS.field + round);
  const { vectors } = problem.basis;
  const unrestricted = problem.layout.sets.length > 1;
  const siteStrength = unrestricted ? SPIN_FIELD : forRound(CHARGE_FIELDS, round);
  const functionStrength = forRound(FUNCTION_FIELDS, round);
  // The first two fields alternate along the list of sites, the commonest pattern of an antiferromagnet.
  const siteSigns = range(Math.max(...sites) + 1).map((site) =>
    round < 2 ? (-1) ** (site + round) : Math.sign(random()),
  );
  const images = multiply(problem.hamiltonian.overlap, vectors);
  const mean = meanOf(state.focks);
  const fields = problem.layout.sets.map((_, set) => {
    const potentials = sites.map((site) => (-1) ** set * siteStrength * siteSigns[site] + functionStrength * random());
    const weighted = Matrix.build(
      vectors.rows,
      vectors.columns,
      (i, j) => 0.5 * potentials[Math.floor(i / problem.layout.width)] * vectors.get(i, j),
    );
    return addTranspose(multiply(weighted, images, { transposeA: true })).addScaled(1, mean);
  });
  return problem.aufbau(
    problem.layout.spins.map(({ set }) => fields[set]),
    () => state.densities,
  );
}
