#!/usr/bin/env node
// A CommonJS script, by the package.json beside it: Node's loader of ES modules takes a tenth of a small job to start.
const { loadBundle } = require("../dist/launch.cjs");

const { main } = loadBundle("cli").exports;

// All output has been written by then. Exiting at once spares the wait for V8's background compilation.
main(process.argv.slice(2)).then((exitCode) => process.exit(exitCode));
