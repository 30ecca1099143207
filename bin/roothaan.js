#!/usr/bin/env node
import { createRequire } from "node:module";

const { main } = createRequire(import.meta.url)("../dist/launch.cjs").loadBundle("cli").exports;

// All output is written synchronously. Exiting at once spares the wait for V8's background compilation.
process.exit(await main(process.argv.slice(2)));
