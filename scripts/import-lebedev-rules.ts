/**
 * Writes data/lebedev.json from the atomic grids of Debian's psi4. A rule is kept as one point of each octahedral orbit.
 * Usage: npm run import-lebedev-rules
 */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** By degree, the number of points. The rules in between have negative weights. */
const SIZES = { 5: 14, 7: 26, 11: 50, 15: 86, 17: 110, 23: 194, 29: 302, 35: 434, 41: 590, 47: 770, 53: 974 };

const SCRIPT = `
import json, numpy as np
atom = psi4.geometry("He\\nsymmetry c1")
basis = psi4.core.BasisSet.build(atom, "ORBITAL", "sto-3g")
rules = {}
for degree, size in ${JSON.stringify(Object.entries(SIZES))}:
    grid = psi4.core.DFTGrid.build(atom, basis, {"DFT_SPHERICAL_POINTS": size, "DFT_RADIAL_POINTS": 5}, {})
    points = np.vstack([np.array([part.to_array() for part in (b.x(), b.y(), b.z(), b.w())]).T for b in grid.blocks()])
    radii = np.linalg.norm(points[:, :3], axis=1)
    radius = radii[np.argmin(abs(radii - 1))]
    sphere = points[abs(radii - radius) < 1e-9]
    sphere = sphere / [radius, radius, radius, sphere[:, 3].sum()]
    rules[degree] = [p.tolist() for p in sphere.round(16) if p[0] + 1e-12 >= p[1] >= p[2] - 1e-12 >= -2e-12]
json.dump(rules, open("rules.json", "w"))
`;

const folder = mkdtempSync(join(tmpdir(), "lebedev-"));
writeFileSync(join(folder, "rules.in"), SCRIPT);
execFileSync("psi4", ["rules.in"], { cwd: folder, stdio: "inherit" });
const source = "Lebedev and Laikov, Doklady Mathematics 59, 477 (1999), with the numbers of Debian's psi4 1.3.2";
const rules: unknown = JSON.parse(readFileSync(join(folder, "rules.json"), "utf8"));
writeFileSync(new URL("../data/lebedev.json", import.meta.url), `${JSON.stringify({ source, rules })}\n`);
rmSync(folder, { recursive: true });
