/**
 * Builds dist/. Each entry point becomes one file with its libraries inside, which starts several times
 * faster than the same code as hundreds of modules.
 */
import { build, type BuildOptions, type Metafile, type Plugin } from "esbuild";
import { isAscii } from "node:buffer";
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { findNative } from "../src/methods/native/selection.js";
import { packedAddonFolder } from "../src/platform/addon-store.js";
import { PRECOMPUTED_FILE } from "../src/platform/precomputed.js";
import { precomputedFile } from "./precompute.js";

const common = {
  outdir: "dist",
  bundle: true,
  platform: "node",
  target: "node20",
  logLevel: "warning",
  metafile: true,
  external: ["ml-matrix"],
} satisfies BuildOptions;

/** Commander requires node:child_process for a feature that is not in use, and loading that takes 10 ms. */
const lazyChildProcess: Plugin = {
  name: "lazy-child-process",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ importer, path }) =>
      importer.includes("commander") ? { path, namespace: "lazy" } : { path, external: true },
    );
    bundler.onLoad({ filter: /./, namespace: "lazy" }, () => ({
      contents: 'exports.spawn = (...args) => require("node:child_process").spawn(...args);',
    }));
  },
};

rmSync("dist", { recursive: true, force: true });
await build({ ...common, entryPoints: ["src/index.ts"], format: "esm", packages: "external" });
const { metafile } = await build({
  ...common,
  entryPoints: {
    launch: "src/cli/launch.ts",
    "cli.bundle": "src/cli/main.ts",
    "worker.bundle": "src/integrals/worker.ts",
    "job-worker": "src/cli/batch/job-worker.ts",
    openchemlib: "openchemlib",
  },
  // V8 can save the bytecode of a script, and not of an ES module.
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  plugins: [lazyChildProcess],
  minifyWhitespace: true,
  minifySyntax: true,
  legalComments: "none",
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "moduleUrl" },
  banner: { js: '"use strict";const moduleUrl=require("node:url").pathToFileURL(__filename).href;' },
});
cpSync("node_modules/node-api-headers/include", "dist/node-api", { recursive: true });
copyFileSync("node_modules/node-api-headers/LICENSE", "dist/node-api/LICENSE");
copyFileSync("node_modules/openchemlib/dist/resources.json", "dist/openchemlib.json");
writeFileSync(`dist/${PRECOMPUTED_FILE}`, precomputedFile());
// The report embeds the viewer, whose licence must travel with every copy.
const viewerLicense = readFileSync("node_modules/3dmol/LICENSE", "utf8").replaceAll("*/", "* /");
writeFileSync(
  "dist/3Dmol-min.js",
  `/* 3Dmol.js\n${viewerLicense}*/\n${readFileSync("node_modules/3dmol/build/3Dmol-min.js", "utf8")}`,
);
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licensesOf(metafile));
wrapForLauncher("dist/cli.bundle.cjs");
wrapForLauncher("dist/worker.bundle.cjs");
writeFileSync("dist/worker.cjs", 'require("./launch.cjs").loadBundle("worker");\n');
packNativeKernels();
execFileSync(process.execPath, ["scripts/save-bytecode.js"], { stdio: ["ignore", "ignore", "inherit"] });

/** Makes a bundle one function, as src/cli/launch.ts expects it. */
function wrapForLauncher(file: string): void {
  const bundle = readFileSync(file);
  if (!isAscii(bundle)) throw new Error("a regular expression needs its non-ASCII letters escaped");
  writeFileSync(file, `(function (module, require, __filename) {${bundle.toString()}\n})`);
}

/** Compiles the kernels for this machine, and puts a copy in dist/ so that a packed or git install has them too. */
function packNativeKernels(): void {
  spawnSync(process.execPath, ["bin/roothaan.js", "native", "build"], { stdio: ["ignore", "ignore", "inherit"] });
  const { file } = findNative();
  if (file === undefined) {
    console.warn("The package is built without native kernels, and will run on WebAssembly.");
    return;
  }
  cpSync(file, join(packedAddonFolder(), basename(file)));
}

function licensesOf({ inputs }: Metafile): string {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const texts = [...folders].map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.replace(/.*node_modules\//, "")}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`;
  });
  return ["The bundles in this folder include these libraries.", ...texts].join("\n\n---\n\n");
}
