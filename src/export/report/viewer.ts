/** The report's molecule in 3D, with its frontier orbitals, through 3Dmol.js. */
import { formatXyz } from "../../formats/geometry/xyz.js";
import type { Calculation } from "../../job/run.js";
import { readPackageFile } from "../../platform/files.js";
import { cubeGrid, cubeText } from "../cube-files.js";

/** The cubes hold whole numbers, in units of 1/SCALE, which keeps the page small. */
const SCALE = 5000;
const ISOVALUE = 0.04;
const MOST_POINTS = 120_000;
const MARGIN = 4.5;

const SCRIPT = `
const { xyz, cubes, isovalue } = JSON.parse(document.getElementById("scene").textContent);
const box = document.getElementById("viewer");
const buttons = [...document.querySelectorAll("button[data-orbital]")];
try {
  const viewer = $3Dmol.createViewer(box, { backgroundColor: "white", antialias: true, minimumZoomToDistance: 2.6 });
  viewer.addModel(xyz, "xyz");
  viewer.setStyle({}, { stick: { radius: 0.11 }, sphere: { scale: 0.24 } });
  const show = (chosen) => {
    viewer.removeAllShapes();
    const text = cubes[chosen.dataset.orbital];
    const volume = text && new $3Dmol.VolumeData(text, "cube");
    for (const [sign, color] of volume ? [[1, "#2f7fd1"], [-1, "#e8762c"]] : []) {
      viewer.addIsosurface(volume, { isoval: sign * isovalue, color, opacity: 0.82, smoothness: 4 });
    }
    for (const button of buttons) button.setAttribute("aria-pressed", String(button === chosen));
    viewer.render();
    box.dataset.showing = chosen.dataset.orbital;
  };
  for (const button of buttons) button.addEventListener("click", () => show(button));
  viewer.zoomTo();
  viewer.zoom(1.25);
  viewer.rotate(-50, "x");
  viewer.rotate(30, "y");
  show(buttons[0]);
} catch (error) {
  box.textContent = "The 3D view needs WebGL, which this browser did not provide (" + error + ").";
}`;

export function viewerSection(calculation: Calculation): string {
  const { system, wavefunction } = calculation;
  const { alpha, beta, method } = wavefunction;
  const box = cubeGrid(system, 1, MARGIN).counts;
  const grid = cubeGrid(system, Math.max(0.25, Math.cbrt((box[0] * box[1] * box[2]) / MOST_POINTS)), MARGIN);
  const items = (
    alpha.imaginary
      ? []
      : method === "uhf"
        ? [["alpha-", alpha] as const, ["beta-", beta] as const]
        : [["", alpha] as const]
  ).flatMap(([prefix, { occupied, energies }]) => [
    ...(occupied > 0 ? [`${prefix}homo`] : []),
    ...(occupied < energies.length ? [`${prefix}lumo`] : []),
  ]);
  const cubes = items.map(
    (item) =>
      [item, [...cubeText(calculation, item, grid, (value) => ` ${Math.round(SCALE * value)}`)].join("")] as const,
  );
  const xyz = formatXyz(
    system.molecule.atoms.filter(({ ghost }) => !ghost),
    "",
  );
  // With no "<" in it, nothing in the data can close its script element.
  const scene = JSON.stringify({ xyz, cubes: Object.fromEntries(cubes), isovalue: SCALE * ISOVALUE }).replaceAll(
    "<",
    "\\u003c",
  );
  const library = readPackageFile("dist/3Dmol-min.js").replace(/<\/script/gi, "<\\/script");
  const caption = (item: string) =>
    item
      .replace("alpha-", "α ")
      .replace("beta-", "β ")
      .replace(/[hl].mo/, (name) => name.toUpperCase());
  return [
    `<p>${[...items, "none"].map((item) => `<button data-orbital="${item}">${caption(item)}</button>`).join(" ")}`,
    `<small>${alpha.imaginary ? "complex orbitals are not drawn" : `surfaces at ±${ISOVALUE}`}; drag to turn</small></p><div id="viewer"></div>`,
    `<script id="scene" type="application/json">${scene}</script><script>${library}</script><script>${SCRIPT}</script>`,
  ].join("\n");
}
