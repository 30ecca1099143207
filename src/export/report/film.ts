/** A viewer for several geometries of one molecule, with a slider. It must follow the orbitals' viewer, which brings the library. */
import { formatXyz } from "../../formats/geometry/xyz.js";
import type { Atom } from "../../molecule/molecule.js";
import { placedAt } from "../../reaction/geometries.js";

const SCRIPT = `{
const { frames, captions } = JSON.parse(document.getElementById("frames").textContent);
const box = document.getElementById("film");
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
    if (!isPlaying() || frames.length < 2) return;
    if (frames[Number(slider.value) + direction] === undefined) direction = -direction;
    slider.value = Number(slider.value) + direction;
    show();
  }, Math.min(1000, 3000 / frames.length));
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

export interface FilmFrame {
  readonly coordinates: readonly (readonly number[])[];
  readonly caption: string;
}

export function filmViewer(
  atoms: readonly Atom[],
  film: readonly FilmFrame[],
  { isPlaying }: { isPlaying: boolean },
): string {
  const frames = film.map(({ coordinates }) => formatXyz(placedAt(atoms, Float64Array.from(coordinates.flat())), ""));
  const data = JSON.stringify({ frames, captions: film.map(({ caption }) => caption) }).replaceAll("<", "\\u003c");
  const play = `<button id="play" aria-pressed="${isPlaying}">Play</button>`;
  const slider = `<input id="frame" type="range" min="0" max="${film.length - 1}" value="0" aria-label="Geometry">`;
  return [
    `<p>${play} ${slider} <small id="caption"></small></p><div id="film"></div>`,
    `<script id="frames" type="application/json">${data}</script><script>${SCRIPT}</script>`,
  ].join("\n");
}
