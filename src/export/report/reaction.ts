/** The report's energy profile of a reaction, and the film of its path. */
import { formatXyz } from "../../formats/geometry/xyz.js";
import { pathOf, type Reaction } from "../../job/result/reaction.js";
import type { Atom } from "../../molecule/molecule.js";
import { placedAt } from "../../reaction/geometries.js";
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import { lineChart } from "./charts.js";

const aboveReactant = ({ reactant }: Reaction, energy: number): number =>
  (energy - reactant.energy) * KILOCALORIES_PER_HARTREE;

export function profileChart(reaction: Reaction): string {
  const { irc, band } = reaction;
  const name = "Reaction profile";
  const images = irc?.points ?? band?.images ?? [];
  return lineChart({
    name,
    xName: irc === undefined ? "distance along the band (bohr)" : "intrinsic reaction coordinate (bohr·√u)",
    yName: "energy above the reactant (kcal/mol)",
    series: [{ name, points: images.map(({ distance, energy }) => [distance, aboveReactant(reaction, energy)]) }],
  });
}

const SCRIPT = `{
const { frames, captions } = JSON.parse(document.getElementById("frames").textContent);
const box = document.getElementById("path");
const slider = document.getElementById("frame");
const play = document.getElementById("play");
const isPlaying = () => play.getAttribute("aria-pressed") === "true";
try {
  const viewer = $3Dmol.createViewer(box, { backgroundColor: "white", antialias: true, minimumZoomToDistance: 2.6 });
  const show = () => {
    // A new model for each frame has its bonds found anew.
    viewer.removeAllModels();
    viewer.addModel(frames[slider.value], "xyz").setStyle({}, { stick: { radius: 0.11 }, sphere: { scale: 0.24 } });
    viewer.render();
    document.getElementById("caption").textContent = captions[slider.value];
    box.dataset.showing = slider.value;
  };
  let direction = 1;
  setInterval(() => {
    if (!isPlaying()) return;
    if (frames[Number(slider.value) + direction] === undefined) direction = -direction;
    slider.value = Number(slider.value) + direction;
    show();
  }, 3000 / frames.length);
  play.addEventListener("click", () => play.setAttribute("aria-pressed", String(!isPlaying())));
  slider.addEventListener("input", () => {
    play.setAttribute("aria-pressed", "false");
    show();
  });
  show();
  viewer.zoomTo();
  viewer.rotate(-50, "x");
  viewer.rotate(30, "y");
} catch (error) {
  box.textContent = "The 3D view needs WebGL, which this browser did not provide (" + error + ").";
}}`;

/** It must follow the orbitals' viewer, which brings the library. */
export function pathViewer(atoms: readonly Atom[], reaction: Reaction): string {
  const path = pathOf(reaction);
  const frames = path.map(({ coordinates }) => formatXyz(placedAt(atoms, Float64Array.from(coordinates.flat())), ""));
  const captions = path.map(({ energy }) => `${aboveReactant(reaction, energy).toFixed(1)} kcal/mol`);
  const data = JSON.stringify({ frames, captions }).replaceAll("<", "\\u003c");
  const slider = `<input id="frame" type="range" min="0" max="${path.length - 1}" value="0" aria-label="Place on the path">`;
  return [
    `<p><button id="play" aria-pressed="true">Play</button> ${slider} <small id="caption"></small></p><div id="path"></div>`,
    `<script id="frames" type="application/json">${data}</script><script>${SCRIPT}</script>`,
  ].join("\n");
}
