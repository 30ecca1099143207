/** Writing files so that a reader sees the old content or the new, and never a part. */
import {
  closeSync,
  fchmodSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { ResourceError } from "../errors.js";
import { systemReason } from "./files.js";

/** Large content comes in pieces, so that it never has to be in memory at once. */
export type FileContent = string | Uint8Array | Iterable<string | Uint8Array>;

export function writeFileAtomically(path: string, content: FileContent): void {
  const pieces = typeof content === "string" || content instanceof Uint8Array ? [content] : content;
  let temporary: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, cannot be replaced and is written in place.
    const inPlace = existing !== undefined && !existing.isFile();
    const target = existing?.isFile() ? realpathSync(path) : path;
    if (!inPlace)
      temporary = join(
        dirname(target),
        `.${basename(target).slice(0, 100)}.${process.pid}-${Math.random().toString(36).slice(2, 8)}.tmp`,
      );
    const descriptor = openSync(temporary ?? target, "w");
    try {
      if (existing?.isFile()) fchmodSync(descriptor, existing.mode);
      for (const piece of pieces) writeFileSync(descriptor, piece);
      if (!inPlace) fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (temporary !== undefined) renameSync(temporary, target);
  } catch (error) {
    if (temporary !== undefined) rmSync(temporary, { force: true });
    const fromSystem = (error as NodeJS.ErrnoException).syscall !== undefined;
    throw fromSystem ? new ResourceError(`cannot write ${path}: ${systemReason(error)}`, { cause: error }) : error;
  }
}
