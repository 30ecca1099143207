import { execFileSync } from "node:child_process";

export const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
export const tool = (folder, program, ...args) =>
  execFileSync(program, args, { cwd: folder, encoding: "utf8", stdio: "pipe", maxBuffer: 1e9 });
/** The script's last line is an expression, whose value comes back. */
export function python(folder, script) {
  const lines = script
    .trim()
    .split("\n")
    .map((line) => line.trim());
  return JSON.parse(
    tool(
      folder,
      PYTHON,
      "-c",
      ["import json, numpy as np", ...lines.slice(0, -1), `print(json.dumps(${lines.at(-1)}))`].join("\n"),
    ),
  );
}
