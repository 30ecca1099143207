// Runs jobs through the built command, and saves the bytecode of every function that it compiled on the way.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import v8 from "node:v8";

// Bytecode holds only under the flags that it was saved with, so the command must leave them as they are here.
const { setFlagsFromString } = v8;
v8.setFlagsFromString = (flags) => flags.startsWith("--interrupt-budget") || setFlagsFromString(flags);

const { loadBundle } = createRequire(import.meta.url)("../dist/launch.cjs");
const command = loadBundle("cli");
const jobs = [
  ["inputs/water.yaml"],
  ["inputs/water.xyz", "--basis", "6-31G*", "--json"],
  ["inputs/water.xyz", "--basis", "def2-SVP", "--method", "b3lyp", "--task", "gradient"],
];
for (const args of jobs) {
  const exitCode = await command.exports.main([...args, "--threads", "1"]);
  if (exitCode !== 0) throw new Error(`the built command exits with ${exitCode} on ${args[0]}`);
}
writeFileSync(command.cacheFile, command.script.createCachedData());

// No job can run through the worker's bundle on this thread, so all of its functions are compiled at once.
setFlagsFromString("--no-lazy");
const worker = loadBundle("worker");
setFlagsFromString("--lazy");
writeFileSync(worker.cacheFile, worker.script.createCachedData());
