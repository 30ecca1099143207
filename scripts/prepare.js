// Builds the package on install. For `npm install --global GIT_URL`, npm passes its --global on to the step
// that should fetch the build's tools, and so leaves them out; they are then fetched here.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const run = (command) => execSync(command, { stdio: "inherit", env: { ...process.env, npm_config_global: "false" } });

if (!existsSync("node_modules/esbuild")) run("npm ci --include=dev --ignore-scripts --prefix .");
run("npm run build");
