/** Starts worker threads. One can be started ahead of need, since a start takes as long as reading and planning a job. */
import { Worker } from "node:worker_threads";
import { PACKAGE_ROOT } from "./package-root.js";

const WORKER_SCRIPT = new URL("dist/worker.cjs", PACKAGE_ROOT);

let spare: Worker | undefined;

function createWorker(script: URL): Worker {
  // Workers allocate little, and a small young generation keeps the memory of many in bounds.
  const worker = new Worker(script, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 2 } });
  worker.unref();
  return worker;
}

/** If the spare worker cannot start, it is dropped. The next attempt then meets the same fault, and reports it. */
export function startSpareWorker(): void {
  const drop = () => {
    spare = undefined;
  };
  try {
    spare ??= createWorker(WORKER_SCRIPT).once("error", drop).once("exit", drop);
  } catch {
    drop();
  }
}

/** Returns the spare worker if there is one and no other script is named, or else a new one. */
export function takeWorker(script?: URL): Worker {
  if (script !== undefined) return createWorker(script);
  const worker = spare ?? createWorker(WORKER_SCRIPT);
  spare = undefined;
  return worker;
}
