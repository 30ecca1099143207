/** The entry point of a thread that runs whole small jobs. */
import { parentPort } from "node:worker_threads";
import { type Assignment, executeQuietly } from "./execute.js";

parentPort?.on("message", (assignment: Assignment) => {
  void executeQuietly(assignment).then((transcript) => parentPort?.postMessage(transcript));
});
