import { expect, test } from "vitest";
import { Arena } from "../../src/codegen/arena.js";
import { loadTape, tapeBytes } from "../../src/codegen/tape.js";
import { wasmBackend } from "../../src/codegen/wasm/backend.js";
import { FUNCTIONAL_NAMES } from "../../src/hamiltonian/xc/functionals/index.js";
import { tapeOf } from "../../src/hamiltonian/xc/tapes.js";
import { seededRandom } from "../../src/linalg/random.js";
import { dot, range } from "../../src/linalg/vector.js";
import { workspace } from "../support/helpers.js";
import { PYTHON, tool } from "../support/outside.js";

// Every functional and its first and second derivatives, point by point, against Debian's libxc.

const PARTS = {
  ...{ svwn5: "lda_x lda_c_vwn", pbe: "gga_x_pbe gga_c_pbe", blyp: "gga_x_b88 gga_c_lyp", bp86: "gga_x_b88 gga_c_p86" },
  ...{
    b3lyp: "hyb_gga_xc_b3lyp",
    b3lyp5: "hyb_gga_xc_b3lyp5",
    pbe0: "hyb_gga_xc_pbeh",
    tpss: "mgga_x_tpss mgga_c_tpss",
  },
  ...{ r2scan: "mgga_x_r2scan mgga_c_r2scan", "m06-2x": "hyb_mgga_x_m06_2x mgga_c_m06_2x" },
  ...{ "cam-b3lyp": "hyb_gga_xc_cam_b3lyp", wb97x: "hyb_gga_xc_wb97x" },
};

/** From our sums at each point (ρ, ∇ρ/2 and 2τ for each spin) to the energy and its derivatives by them. */
const SCRIPT = `
import ctypes as c, json, sys, numpy as np
xc = c.CDLL("libxc.so")
xc.xc_func_alloc.restype = c.c_void_p
def evaluate(parts, sums):
    n, (rho, g, tau) = len(sums), (sums[:, :, 0].copy(), 2 * sums[:, :, 1:4], sums[:, :, 4] / 2)
    sigma = np.stack([(g[:, a] * g[:, b]).sum(1) for a, b in ((0, 0), (0, 1), (1, 1))], 1)
    out = np.zeros((n, 11))
    for part in parts:
        f = c.c_void_p(xc.xc_func_alloc())
        assert xc.xc_func_init(f, xc.xc_functional_get_number(part.encode()), 2) == 0
        xc.xc_func_set_dens_threshold(f, c.c_double(1e-15))
        e, vr, vs, vl, vt = np.zeros(n), *(np.zeros((n, k)) for k in (2, 3, 2, 2))
        family = "mgga" if "mgga" in part else "gga" if "gga" in part else "lda"
        arrays = dict(lda=(rho, e, vr), gga=(rho, sigma, e, vr, vs), mgga=(rho, sigma, 0 * rho, tau, e, vr, vs, vl, vt))[family]
        getattr(xc, f"xc_{family}_exc_vxc")(f, c.c_size_t(n), *(a.ctypes.data_as(c.c_void_p) for a in arrays))
        spins = [np.c_[vr[:, s], 4 * vs[:, [2 * s]] * g[:, s] + 2 * vs[:, [1]] * g[:, 1 - s], vt[:, s] / 2] for s in (0, 1)]
        out += np.c_[spins[0], spins[1], e * rho.sum(1)]
    return out
parts, sums, changes = json.load(open("points.json"))
sums, changes = np.array(sums), np.array(changes)
slopes = (evaluate(parts, sums + 1e-4 * changes) - evaluate(parts, sums - 1e-4 * changes)) / 2e-4
json.dump([evaluate(parts, sums).tolist(), slopes.tolist()], sys.stdout)
`;

const random = seededRandom(5);
function spinAt(rho) {
  const half = range(3).map(() => 3 * rho ** (4 / 3) * random());
  return [rho, ...half, dot(half, half) / rho + 9 * rho ** (5 / 3) * Math.exp(2 * random())];
}
// Densities from 1e-8 to 1000, and in every fourth point no beta electrons at all.
const SUMS = range(96)
  .map((k) => 10 ** (-8 + (11 * k) / 95))
  .map((rho, k) => [spinAt(rho), k % 4 === 0 ? [0, 0, 0, 0, 0] : spinAt(rho * 10 ** (-1 - random()))]);
const CHANGES = SUMS.map((spins) => spins.map((own) => own.map((value) => 0.1 * value * random())));

function ours(tape, matrices) {
  const arena = new Arena(wasmBackend);
  arena.reserve(tapeBytes(tape, SUMS.length));
  const run = loadTape(arena, tape, 0, SUMS.length);
  SUMS.forEach((_, k) =>
    [1, ...matrices.flatMap((each) => each[k].flat())].forEach(
      (value, row) => (arena.doubles[row * SUMS.length + k] = value),
    ),
  );
  run();
  return SUMS.map((_, k) => tape.outputs.map((row) => arena.doubles[row * SUMS.length + k]));
}

test.each(FUNCTIONAL_NAMES)("%s", (name) => {
  const { folder } = workspace({
    "points.json": JSON.stringify([PARTS[name].split(" "), SUMS, CHANGES]),
    "xc.py": SCRIPT,
  });
  const [values, slopes] = JSON.parse(tool(folder, PYTHON, "xc.py"));
  // Each derivative counts times its variable, beside the exchange energy of the uniform gas.
  const worst = (found, expected, isPolarized) =>
    Math.max(
      ...SUMS.flatMap((spins, k) =>
        (spins[1][0] === 0) !== isPolarized
          ? []
          : [...spins.flat(), 1]
              .slice(0, found[k].length)
              .map((variable, n) => Math.abs((found[k][n] - expected[k][n]) * variable) / spins[0][0] ** (4 / 3)),
      ),
    );
  const [first, second] = [ours(tapeOf(name, 2), [SUMS]), ours(tapeOf(name, 2, "singlet"), [SUMS, CHANGES])];
  expect(Math.max(worst(first, values, false), worst(second, slopes, false))).toBeLessThan(1e-7);
  // Both programs raise an empty spin's density to a floor, each in its own way, and that shows where the other is small too.
  expect(Math.max(worst(first, values, true), worst(second, slopes, true))).toBeLessThan(3e-6);
});
