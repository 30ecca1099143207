/** Our fitted and exact runs beside PySCF's fitted one, on the cases that name an auxiliary set. */
import { row } from "../src/cli/tables/layout.js";
import type { Result } from "../src/index.js";
import type { Case } from "./cases.js";
import { type Invocation, measure } from "./measure.js";
import { ours, pyscfBasis, pyscfScript } from "./programs.js";

const WIDTHS = [-16, -30, 8, 8, 17, 6];

/** PySCF runs once for each of `blasThreads`, and its best time counts. */
export function compareWithFitted(entry: Case, method: "fitted" | "mp2", blasThreads: readonly string[]): void {
  const scf = [`mf = mf.density_fit(auxbasis=${pyscfBasis(entry, entry.auxiliaryBasis)})`, "energy = mf.kernel()"];
  const mp2 = () => [
    "from pyscf import df, mp",
    "from pyscf.data.elements import chemcore",
    "pt = mp.MP2(mf, frozen=chemcore(mol))",
    `pt.with_df = df.DF(mol, auxbasis=${pyscfBasis(entry, `${entry.basis}-RI`)})`,
    "energy += pt.kernel(with_t2=False)[0]",
  ];
  const report = (name: string, invocation: Invocation, read: (output: string) => number, peerSeconds?: number) => {
    const { seconds, megabytes, output } = measure(invocation);
    const ratio = peerSeconds === undefined ? "" : (peerSeconds / seconds).toFixed(1);
    console.log(
      row(WIDTHS, [
        entry.name,
        name,
        ...(output ? [seconds.toFixed(1), megabytes?.toFixed(0) ?? "", read(output).toFixed(9), ratio] : ["failed"]),
      ]),
    );
    return output ? seconds : Infinity;
  };
  console.log(`\n${row(WIDTHS, [method, "program", "seconds", "peak MB", "energy", "ratio"])}`);
  const script = [...scf, ...(method === "mp2" ? mp2() : []), "print(energy)"];
  const best = Math.min(
    ...blasThreads.map((count) => report(`pyscf fitted, ${count} for BLAS`, pyscfScript(entry, script, count), Number)),
  );
  const total = (output: string) => (JSON.parse(output) as Result).energy.total;
  report(
    "roothaan fitted",
    ours(entry, "--integrals", "fitted", ...(method === "mp2" ? ["--method", "mp2"] : [])),
    total,
    best,
  );
  if (method === "fitted") report("roothaan exact", ours(entry), total, best);
}
