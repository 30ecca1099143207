// Needs Chromium: on the PATH, or named in $CHROMIUM.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { WATER, workspace } from "../support/helpers.js";

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
const QUIET = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

test("the report works offline, draws the orbitals, and shows a title as text", async () => {
  const title = '</script><img src=x onerror="document.title=1">';
  const stages = [{ mixer: "damping", until: 5e-3 }, { mixer: "diis" }];
  const { run, path } = workspace({
    "j.yaml": JSON.stringify({
      title,
      molecule: { geometry: WATER },
      basis: "6-31G",
      task: "optimize",
      frequencies: true,
      scf: { stages },
    }),
  });
  expect(run("j.yaml --report r.html").status).toBe(0);

  const browser = await chromium.launch({
    executablePath,
    args: [...QUIET, "--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
  });
  onTestFinished(() => browser.close());
  const page = await (await browser.newContext({ offline: true })).newPage();
  const [requests, errors] = [[], []];
  page.on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => errors.push(error.message));
  const url = pathToFileURL(path("r.html")).href;
  await page.goto(url);

  expect([await page.title(), await page.textContent("h1"), await page.locator("img").count()]).toEqual([
    title,
    title,
    0,
  ]);
  expect(await page.locator("h2").allTextContents()).toEqual([
    "Summary",
    "Molecule and frontier orbitals",
    "SCF convergence at the start",
    "Orbital energies",
    "Optimisation",
    "Infrared spectrum",
    "Normal modes",
    "Thermochemistry",
    "Charges",
  ]);
  expect(await page.locator(".stage title").allTextContents()).toEqual(["damping", "diis"]);
  const pictures = [];
  for (const orbital of ["homo", "lumo", "none"]) {
    await page.click(`button[data-orbital=${orbital}]`);
    await page.waitForSelector(`#viewer[data-showing=${orbital}] canvas`);
    pictures.push((await page.locator("#viewer").screenshot()).toString("base64"));
  }
  expect(new Set(pictures).size).toBe(3);
  await page.selectOption("#mode", "2");
  await page.waitForSelector('#vibration[data-showing="2"] canvas');
  const frame = async () => (await page.locator("#vibration").screenshot()).toString("base64");
  const first = await frame();
  await expect.poll(frame, { timeout: 20_000 }).not.toBe(first);
  expect([requests.filter((request) => request !== url && !request.startsWith("blob:")), errors]).toEqual([[], []]);
});
