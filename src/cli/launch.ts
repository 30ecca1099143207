/**
 * Loads a bundle with the bytecode that the build saved for it, which spares parsing and compiling.
 * V8 checks only its own version, and crashes on bytecode from another release or build of Node with the same V8. So
 * the file is named after the very binary that saved it, and under any other the source is compiled as usual.
 */
import { existsSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

type Wrapper = (module: { exports: unknown }, require: NodeJS.Require, filename: string) => void;

/** `name` is a bundle beside this file's own, which the build has wrapped in a function. */
export function loadBundle(name: string): { exports: unknown; script: Script; cacheFile: string } {
  const filename = fileURLToPath(new URL(`${name}.bundle.cjs`, import.meta.url));
  const binarySize = statSync(process.execPath, { throwIfNoEntry: false })?.size;
  const cacheFile = `${filename}.${process.version}-${process.platform}-${process.arch}-${binarySize}.bytecode`;
  // The bundle is ASCII, and Latin-1 is the fastest way to read that.
  const source = readFileSync(filename, "latin1");
  const script = new Script(source, {
    filename,
    cachedData: existsSync(cacheFile) ? readFileSync(cacheFile) : undefined,
  });
  const module = { exports: {} };
  (script.runInThisContext() as Wrapper)(module, createRequire(filename), filename);
  return { exports: module.exports, script, cacheFile };
}
