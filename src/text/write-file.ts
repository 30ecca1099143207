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
  writeSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { ResourceError } from "../errors.js";
import { systemReason } from "./files.js";
import { turnEventLoop } from "../event-loop.js";

type Piece = string | Uint8Array;

const unfinished = new Set<AtomicFile>();

/** For a process that is about to exit: removes what it has half written. */
export function discardUnfinishedFiles(): void {
  for (const file of unfinished) file.discard();
}

/** A file that takes its place only when it is committed. */
export class AtomicFile {
  private descriptor: number | undefined;
  private target: string;
  private temporary: string | undefined;

  constructor(private readonly path: string) {
    this.target = path;
    unfinished.add(this);
    this.attempt(() => {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isFile()) this.target = realpathSync(path);
      // A device or a pipe, such as /dev/stdout, cannot be replaced and is written in place.
      const name = `.${basename(this.target).slice(0, 60)}.${process.pid}-${Math.random().toString(36).slice(2, 8)}.tmp`;
      const temporary = existing === undefined || existing.isFile() ? join(dirname(this.target), name) : undefined;
      this.descriptor = openSync(temporary ?? this.target, "w");
      this.temporary = temporary;
      if (existing?.isFile()) fchmodSync(this.descriptor, existing.mode);
    });
  }

  /** At the end, or at a given position. */
  write(piece: Piece, position?: number): void {
    const bytes = typeof piece === "string" ? Buffer.from(piece) : piece;
    this.attempt(() => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(
          this.descriptor ?? -1,
          bytes,
          done,
          bytes.length - done,
          position === undefined ? null : position + done,
        );
      }
    });
  }

  commit(): void {
    this.attempt(() => {
      if (this.temporary !== undefined) fsyncSync(this.descriptor ?? -1);
      this.close();
      if (this.temporary !== undefined) renameSync(this.temporary, this.target);
      unfinished.delete(this);
    });
  }

  /** Does nothing after a commit. */
  discard(): void {
    if (!unfinished.delete(this)) return;
    this.close();
    if (this.temporary !== undefined) rmSync(this.temporary, { force: true });
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.discard();
      throw new ResourceError(`cannot write ${this.path}: ${systemReason(error)}`, { cause: error });
    }
  }
}

export function writeFileAtomically(path: string, content: Piece): void {
  const file = new AtomicFile(path);
  file.write(content);
  file.commit();
}

/** For content that should never be in memory all at once. Signals are noticed between the pieces. */
export async function streamFileAtomically(
  path: string,
  pieces: Iterable<Piece> | AsyncIterable<Piece>,
): Promise<void> {
  const file = new AtomicFile(path);
  try {
    let lastPause = performance.now();
    for await (const piece of pieces) {
      file.write(piece);
      if (performance.now() - lastPause < 100) continue;
      await turnEventLoop();
      lastPause = performance.now();
    }
    file.commit();
  } finally {
    file.discard();
  }
}
