import { EXIT } from "./exit-codes.js";

/**
 * Ends the process on SIGINT or SIGTERM, after `saveWhatIsDone`. Files are written synchronously, so the
 * handler never runs in the middle of one.
 */
export function exitOnSignal(saveWhatIsDone: (signal: string) => void): void {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(signal, () => {
      try {
        saveWhatIsDone(signal);
      } finally {
        process.exit(EXIT[signal]);
      }
    });
  }
}
