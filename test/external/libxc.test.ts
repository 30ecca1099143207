// Every functional against Debian's libxc: its values and its first and second derivatives point by point, its shares of
// exact exchange, and its papers.
import { describe, expect, test } from "vitest";
import { Arena } from "../../src/codegen/arena.js";
import { loadTape, tapeBytes } from "../../src/codegen/tape.js";
import { wasmBackend } from "../../src/codegen/wasm/backend.js";
import { FUNCTIONAL_NAMES, FUNCTIONALS } from "../../src/hamiltonian/xc/functionals/index.js";
import { PAPERS } from "../../src/hamiltonian/xc/functionals/papers.js";
import { tapeOf } from "../../src/hamiltonian/xc/tapes.js";
import { seededRandom } from "../../src/linalg/random.js";
import { dot, range } from "../../src/linalg/vector.js";
import { workspace } from "../support/helpers.js";
import { PYTHON, tool } from "../support/outside.js";

/** The functionals of libxc that make up each of ours, with their weights. */
const PARTS = {
  svwn5: { lda_x: 1, lda_c_vwn: 1 },
  pbe: { gga_x_pbe: 1, gga_c_pbe: 1 },
  revpbe: { gga_x_pbe_r: 1, gga_c_pbe: 1 },
  blyp: { gga_x_b88: 1, gga_c_lyp: 1 },
  bp86: { gga_x_b88: 1, gga_c_p86: 1 },
  b3lyp: { hyb_gga_xc_b3lyp: 1 },
  b3lyp5: { hyb_gga_xc_b3lyp5: 1 },
  b3pw91: { hyb_gga_xc_b3pw91: 1 },
  pbe0: { hyb_gga_xc_pbeh: 1 },
  tpss: { mgga_x_tpss: 1, mgga_c_tpss: 1 },
  tpssh: { hyb_mgga_xc_tpssh: 1 },
  r2scan: { mgga_x_r2scan: 1, mgga_c_r2scan: 1 },
  pw6b95: { hyb_mgga_xc_pw6b95: 1 },
  "m06-l": { mgga_x_m06_l: 1, mgga_c_m06_l: 1 },
  m06: { hyb_mgga_x_m06: 1, mgga_c_m06: 1 },
  "m06-2x": { hyb_mgga_x_m06_2x: 1, mgga_c_m06_2x: 1 },
  mn15: { hyb_mgga_x_mn15: 1, mgga_c_mn15: 1 },
  "cam-b3lyp": { hyb_gga_xc_cam_b3lyp: 1 },
  wb97x: { hyb_gga_xc_wb97x: 1 },
  "wb97x-d": { hyb_gga_xc_wb97x_d: 1 },
  "wb97x-d3": { hyb_gga_xc_wb97x_d3: 1 },
  wb97m: { hyb_mgga_xc_wb97m_v: 1 },
  // libxc 5 has no double hybrids. These weights are from Grimme, J. Chem. Phys. 124, 034108 (2006).
  b2plyp: { gga_x_b88: 0.47, gga_c_lyp: 0.73 },
};

/** Goes from our sums at each point (ρ, ∇ρ/2 and 2τ for each spin) to the energy and its derivatives by them. */
const SCRIPT = `
import ctypes as c, json, sys, numpy as np
xc = c.CDLL("libxc.so")
for function in (xc.xc_func_alloc, xc.xc_func_get_info, xc.xc_func_info_get_references):
    function.restype = c.c_void_p
for function in (xc.xc_func_reference_get_ref, xc.xc_func_reference_get_doi):
    function.restype = c.c_char_p

def load(part):
    functional = c.c_void_p(xc.xc_func_alloc())
    assert xc.xc_func_init(functional, xc.xc_functional_get_number(part.encode()), 2) == 0
    xc.xc_func_set_dens_threshold(functional, c.c_double(1e-15))
    return functional

def evaluate(parts, sums):
    n = len(sums)
    rho = sums[:, :, 0].copy()
    gradient = 2 * sums[:, :, 1:4]
    tau = sums[:, :, 4] / 2
    sigma = np.stack([(gradient[:, a] * gradient[:, b]).sum(1) for a, b in ((0, 0), (0, 1), (1, 1))], 1)
    out = np.zeros((n, 11))
    for part, weight in parts.items():
        energy = np.zeros(n)
        vrho, vsigma, vlapl, vtau = (np.zeros((n, k)) for k in (2, 3, 2, 2))
        family = "mgga" if "mgga" in part else "gga" if "gga" in part else "lda"
        arrays = {
            "lda": (rho, energy, vrho),
            "gga": (rho, sigma, energy, vrho, vsigma),
            "mgga": (rho, sigma, 0 * rho, tau, energy, vrho, vsigma, vlapl, vtau),
        }[family]
        getattr(xc, f"xc_{family}_exc_vxc")(load(part), c.c_size_t(n), *(a.ctypes.data_as(c.c_void_p) for a in arrays))
        by_gradient = [4 * vsigma[:, [2 * s]] * gradient[:, s] + 2 * vsigma[:, [1]] * gradient[:, 1 - s] for s in (0, 1)]
        alpha, beta = (np.c_[vrho[:, s], by_gradient[s], vtau[:, s] / 2] for s in (0, 1))
        out += weight * np.c_[alpha, beta, energy * rho.sum(1)]
    return out

def exact_exchange(part):
    omega, at_long_range, more_at_short_range = c.c_double(), c.c_double(), c.c_double()
    xc.xc_hyb_cam_coef(load(part), c.byref(omega), c.byref(at_long_range), c.byref(more_at_short_range))
    return {
        "omega": omega.value,
        "everywhere": at_long_range.value + more_at_short_range.value,
        "longRange": -more_at_short_range.value,
    }

def papers(part):
    info = c.c_void_p(xc.xc_func_get_info(load(part)))
    references = filter(None, (xc.xc_func_info_get_references(info, k) for k in range(5)))
    return {
        xc.xc_func_reference_get_doi(c.c_void_p(each)).decode(): xc.xc_func_reference_get_ref(c.c_void_p(each)).decode()
        for each in references
    }

request = json.load(open("request.json"))
sums = np.array(request["sums"])
step = 1e-4
changes = step * np.array(request["changes"])
answer = {"functionals": {}, "papers": papers("gga_c_pw91")}
for name, parts in request["parts"].items():
    answer["functionals"][name] = {
        "values": evaluate(parts, sums).tolist(),
        "slopes": ((evaluate(parts, sums + changes) - evaluate(parts, sums - changes)) / (2 * step)).tolist(),
        "exactExchange": exact_exchange(next(iter(parts))),
    }
    for part in parts:
        answer["papers"].update(papers(part))
json.dump(answer, sys.stdout)
`;

const POINTS = 96;
const random = seededRandom(5);

/** Random sums for a spin with this density, whose τ is above that of one orbital. */
function spinAt(rho) {
  const halfGradient = range(3).map(() => 3 * rho ** (4 / 3) * random());
  const twiceTau = dot(halfGradient, halfGradient) / rho + 9 * rho ** (5 / 3) * Math.exp(2 * random());
  return [rho, ...halfGradient, twiceTau];
}

const hasNoBeta = (point) => point % 4 === 0;

// The densities run from 1e-8 to 1000.
const SUMS = range(POINTS).map((point) => {
  const rho = 10 ** (-8 + (11 * point) / (POINTS - 1));
  return [spinAt(rho), hasNoBeta(point) ? [0, 0, 0, 0, 0] : spinAt(rho * 10 ** (-1 - random()))];
});
const CHANGES = SUMS.map((spins) => spins.map((sums) => sums.map((value) => 0.1 * value * random())));

let answer;

function libxc() {
  if (answer === undefined) {
    const request = JSON.stringify({ parts: PARTS, sums: SUMS, changes: CHANGES });
    const { folder } = workspace({ "request.json": request, "xc.py": SCRIPT });
    answer = JSON.parse(tool(folder, PYTHON, "xc.py"));
  }
  return answer;
}

/** The outputs of a tape at each point, with a weight of 1. */
function runTape(tape, inputSets) {
  const arena = new Arena(wasmBackend);
  arena.reserve(tapeBytes(tape, POINTS));
  const run = loadTape(arena, tape, 0, POINTS);
  for (const point of range(POINTS)) {
    const inputs = [1, ...inputSets.flatMap((set) => set[point].flat())];
    for (const [row, value] of inputs.entries()) arena.doubles[row * POINTS + point] = value;
  }
  run();
  return range(POINTS).map((point) => tape.outputs.map((row) => arena.doubles[row * POINTS + point]));
}

/** Each derivative's error is multiplied by its variable, and taken relative to the exchange energy of the uniform gas. */
function largestError(found, expected, points) {
  const errors = points.flatMap((point) => {
    const variables = [...SUMS[point].flat(), 1].slice(0, found[point].length);
    const gasExchange = SUMS[point][0][0] ** (4 / 3);
    return variables.map((variable, n) => Math.abs((found[point][n] - expected[point][n]) * variable) / gasExchange);
  });
  return Math.max(...errors);
}

describe.each(FUNCTIONAL_NAMES)("%s", (name) => {
  test("has libxc's energy, potential and kernel", () => {
    const { values, slopes } = libxc().functionals[name];
    const ourValues = runTape(tapeOf(name, 2, "potential"), [SUMS]);
    const ourSlopes = runTape(tapeOf(name, 2, "response"), [SUMS, CHANGES]);
    const errorAt = (points) =>
      Math.max(largestError(ourValues, values, points), largestError(ourSlopes, slopes, points));
    expect(errorAt(range(POINTS).filter((point) => !hasNoBeta(point)))).toBeLessThan(1e-7);
    // Both programs raise an empty spin's density to a floor, each in its own way. That shows where the other is small too.
    expect(errorAt(range(POINTS).filter(hasNoBeta))).toBeLessThan(3e-6);
  });

  if (name === "b2plyp") return;
  test("has libxc's exact exchange", () => {
    const { exchange, longRange } = FUNCTIONALS[name];
    const expected = libxc().functionals[name].exactExchange;
    expect(exchange).toBeCloseTo(expected.everywhere, 12);
    expect(longRange?.share ?? 0).toBeCloseTo(expected.longRange, 12);
    expect(longRange?.omega ?? 0).toBe(expected.omega);
  });
});

test("the papers have libxc's DOIs, first authors, journals, volumes, pages and years", () => {
  for (const { text, doi } of Object.values(PAPERS).filter((paper) => paper !== PAPERS.b2plyp)) {
    const [firstAuthor] = text.split(/[ ,]/);
    const [place] = /[^,]+, \d+ \(\d{4}\)$/.exec(text);
    expect(libxc().papers[doi]).toContain(firstAuthor);
    expect(libxc().papers[doi]).toContain(place);
  }
});
