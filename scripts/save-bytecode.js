// Runs a job through the built command, and saves the bytecode of every function that it compiled on the way.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const { exports, script, cacheFile } = createRequire(import.meta.url)("../dist/launch.cjs").loadBundle("cli");
for (const args of [["inputs/water.yaml"], ["inputs/water.xyz", "--basis", "6-31G*", "--json"]]) {
  const exitCode = await exports.main([...args, "--threads", "1"]);
  if (exitCode !== 0) throw new Error(`the built command exits with ${exitCode} on ${args[0]}`);
}
writeFileSync(cacheFile, script.createCachedData());
