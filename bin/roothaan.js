#!/usr/bin/env node
import { createRequire } from "node:module";

const { loadBundle, delayOptimisation } = createRequire(import.meta.url)("../dist/launch.cjs");
const { main } = loadBundle("cli").exports;
delayOptimisation();

// All output is written synchronously. Exiting at once spares the wait for V8's background compilation.
process.exit(await main(process.argv.slice(2)));
