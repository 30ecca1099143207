import { EXIT } from "./exit-codes.js";
import { discardUnfinishedFiles } from "../text/write-file.js";

/**
 * Ends the process on SIGINT or SIGTERM, after `saveWhatIsDone`. A file that is half written is
 * removed, and what it was to replace stays.
 */
export function exitOnSignal(saveWhatIsDone: (signal: string) => void): void {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(signal, () => {
      try {
        saveWhatIsDone(signal);
      } finally {
        discardUnfinishedFiles();
        process.exit(EXIT[signal]);
      }
    });
  }
}
