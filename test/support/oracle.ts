// Integrals the slow and obvious way, sharing no method with the program: 1/r = (2/√π)·∫ exp(−u²r²) du makes each
// integrand a Gaussian, whose moments follow from Stein's lemma, and the integral over u is done by quadrature.
import { angularParts } from "../../src/basis/angular.js";
import { functionOffsets } from "../../src/basis/shell.js";

const POINTS = 64;

/** Gauss-Legendre nodes and weights on [0, 1]. */
const RULE = Array.from({ length: POINTS }, (_, k) => {
  let x = Math.cos((Math.PI * (k + 0.75)) / (POINTS + 0.5));
  let slope = 0;
  for (let step = 0; step < 10; step++) {
    let [previous, current] = [1, x];
    for (let n = 2; n <= POINTS; n++)
      [previous, current] = [current, ((2 * n - 1) * x * current - (n - 1) * previous) / n];
    slope = (POINTS * (x * current - previous)) / (x * x - 1);
    x -= current / slope;
  }
  return { t: (x + 1) / 2, weight: 1 / ((1 - x * x) * slope * slope) };
});

/** Nodes for ∫₀¹ f(t)·exp(−T·t²) dt, with the exponential in the weights. */
function nodes(argument) {
  const end = Math.min(1, 11 / Math.sqrt(argument));
  return RULE.map(({ t, weight }) => ({
    square: (t * end) ** 2,
    weight: weight * end * Math.exp(-argument * (t * end) ** 2),
  }));
}

export const boys = (n, argument) => nodes(argument).reduce((sum, { square, weight }) => sum + weight * square ** n, 0);

/** E[Π vᵢ^nᵢ] of jointly normal variables for all nᵢ ≤ highest[i], indexed by Σ nᵢ·strides[i]. */
function moments(highest, means, covariance) {
  const strides = highest.map((_, i) => highest.slice(0, i).reduce((product, n) => product * (n + 1), 1));
  const table = new Float64Array(strides.at(-1) * (highest.at(-1) + 1));
  const power = (index, i) => Math.floor(index / strides[i]) % (highest[i] + 1);
  table[0] = 1;
  for (let index = 1; index < table.length; index++) {
    let i = 0;
    while (power(index, i) === 0) i++;
    const lower = index - strides[i];
    table[index] = means[i] * table[lower];
    for (let j = 0; j < highest.length; j++) {
      if (power(lower, j) > 0) table[index] += covariance(i, j) * power(lower, j) * table[lower - strides[j]];
    }
  }
  return { table, strides };
}

const squaredDistance = (a, b) => a.reduce((sum, x, axis) => sum + (x - b[axis]) ** 2, 0);

function primitivePairs(a, b) {
  return a.exponents.flatMap((alpha, i) =>
    b.exponents.map((beta, j) => {
      const p = alpha + beta;
      const center = a.center.map((x, axis) => (alpha * x + beta * b.center[axis]) / p);
      return {
        p,
        beta,
        center,
        factor: a.weights[i] * b.weights[j] * Math.exp((-alpha * beta * squaredDistance(a.center, b.center)) / p),
      };
    }),
  );
}

/** Sums weight·X·Y·Z over `terms` for every product of the shells' functions; the first shell's index runs slowest. */
function combine(shells, terms, strides) {
  let products = [[{ factor: 1, at: [0, 0, 0] }]];
  shells.forEach(({ l, kind }, s) => {
    products = products.flatMap((monomials) =>
      angularParts(l, kind).map((polynomial) =>
        monomials.flatMap(({ factor, at }) =>
          polynomial.map(({ coefficient, powers }) => ({
            factor: factor * coefficient,
            at: at.map((x, axis) => x + powers[axis] * strides[s]),
          })),
        ),
      ),
    );
  });
  return products.map((monomials) => {
    let sum = 0;
    for (const { factor, at } of monomials) {
      for (const { weight, axes } of terms) sum += factor * weight * axes[0][at[0]] * axes[1][at[1]] * axes[2][at[2]];
    }
    return sum;
  });
}

/** (ab|cd) for four shells. */
export function repulsionBlock(...shells) {
  const terms = [];
  let strides;
  for (const bra of primitivePairs(shells[0], shells[1])) {
    for (const ket of primitivePairs(shells[2], shells[3])) {
      const [p, q] = [bra.p, ket.p];
      const prefactor = (2 * Math.PI ** 2.5 * bra.factor * ket.factor) / (p * q * Math.sqrt(p + q));
      for (const { square, weight } of nodes(((p * q) / (p + q)) * squaredDistance(bra.center, ket.center))) {
        const pull = square / (p + q);
        const covariance = (i, j) =>
          i < 2 && j < 2 ? (1 - q * pull) / (2 * p) : i >= 2 && j >= 2 ? (1 - p * pull) / (2 * q) : pull / 2;
        const axes = [0, 1, 2].map((axis) => {
          const gap = ket.center[axis] - bra.center[axis];
          const electrons = [bra.center[axis] + q * pull * gap, ket.center[axis] - p * pull * gap];
          const result = moments(
            shells.map(({ l }) => l),
            shells.map(({ center }, s) => electrons[s >> 1] - center[axis]),
            covariance,
          );
          strides = result.strides;
          return result.table;
        });
        terms.push({ weight: weight * prefactor, axes });
      }
    }
  }
  return combine(shells, terms, strides);
}

/** ⟨a|1/|r − position||b⟩ */
export function potentialBlock(a, b, position) {
  const terms = primitivePairs(a, b).flatMap(({ p, center, factor }) =>
    nodes(p * squaredDistance(center, position)).map(({ square, weight }) => ({
      weight: (2 * Math.PI * factor * weight) / p,
      axes: center.map((x, axis) => {
        const mean = x + square * (position[axis] - x);
        return moments([a.l, b.l], [mean - a.center[axis], mean - b.center[axis]], () => (1 - square) / (2 * p)).table;
      }),
    })),
  );
  return combine([a, b], terms, [1, a.l + 1]);
}

/** ⟨a|b⟩, or with `kinetic` ½·⟨∇a|∇b⟩, by the trapezoid rule along each axis. */
export function gridBlock(a, b, kinetic = false) {
  const terms = primitivePairs(a, b).flatMap(({ p, beta, center, factor }) => {
    const along = (axis, derivative) => {
      const part = (x, { center: origin }, n, exponent) => {
        const d = x - origin[axis];
        return derivative ? (n > 0 ? n * d ** (n - 1) : 0) - 2 * exponent * d ** (n + 1) : d ** n;
      };
      const step = 0.25 / Math.sqrt(p);
      return Array.from({ length: (a.l + 1) * (b.l + 1) }, (_, index) => {
        let sum = 0;
        for (let k = -40; k <= 40; k++) {
          const x = center[axis] + k * step;
          sum +=
            step *
            Math.exp(-p * (k * step) ** 2) *
            part(x, a, index % (a.l + 1), p - beta) *
            part(x, b, Math.floor(index / (a.l + 1)), beta);
        }
        return sum;
      });
    };
    return (kinetic ? [0, 1, 2] : [-1]).map((moving) => ({
      weight: kinetic ? factor / 2 : factor,
      axes: [0, 1, 2].map((axis) => along(axis, axis === moving)),
    }));
  });
  return combine([a, b], terms, [1, a.l + 1]);
}

/** Calls visit(i, j, k, l, value) for every repulsion integral of a basis. */
export function forEachRepulsion(shells, visit) {
  const offsets = functionOffsets(shells);
  const functions = (s) => Array.from({ length: offsets[s + 1] - offsets[s] }, (_, k) => offsets[s] + k);
  const pairs = shells.flatMap((_, a) => shells.map((_, b) => [a, b]));
  for (const [a, b] of pairs) {
    for (const [c, d] of pairs) {
      const block = repulsionBlock(shells[a], shells[b], shells[c], shells[d]);
      let at = 0;
      for (const i of functions(a))
        for (const j of functions(b))
          for (const k of functions(c)) for (const l of functions(d)) visit(i, j, k, l, block[at++]);
    }
  }
}
