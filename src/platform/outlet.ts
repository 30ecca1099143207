/**
 * Writing to what cannot be replaced: a pipe, a device, or a descriptor that the shell has opened. A write never
 * waits for a reader, since no signal is heard meanwhile; what the reader is not ready for is kept for later.
 */
import { closeSync, constants, fstatSync, openSync, type Stats, statSync, writeSync } from "node:fs";
import { ResourceError } from "../errors.js";
import { systemReason } from "./files.js";

const RETRY_MILLISECONDS = 2;
const WITHOUT_WAITING = constants.O_WRONLY | (constants.O_NONBLOCK ?? 0);
const READER_GONE = ["EPIPE", "ECONNRESET", "EOF"];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "";
const identityOf = ({ dev, ino }: Stats): string => `${dev}:${ino}`;

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** The open descriptor that a path names, or that already writes to it, as under `--csv log >> log`. */
function descriptorOf(path: string, file: Stats): number | undefined {
  const named = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path);
  if (named !== null) return Number(named[1]);
  return [1, 2].find((descriptor) => file.ino !== 0 && identityOf(fstatSync(descriptor)) === identityOf(file));
}

/** Whether a path must be written in place, once and in order. */
export function isStream(path: string): boolean {
  try {
    const file = statSync(path);
    return !file.isDirectory() && (!file.isFile() || descriptorOf(path, file) !== undefined);
  } catch {
    // What is wrong with the path is reported when it is opened.
    return false;
  }
}

/** One for each pipe or device, so that all who write to it keep their order. */
const outlets = new Map<string, Outlet>();

export class Outlet {
  /** What is written after the reader has left is dropped. */
  readerGone = false;
  private users = 0;
  private descriptor: number | undefined;
  private failure: ResourceError | undefined;
  private readonly backlog: Uint8Array[] = [];
  private retry: NodeJS.Timeout | undefined;

  private constructor(
    private readonly name: string,
    private readonly file: Stats,
    private readonly inherited: number | undefined,
  ) {}

  /** Its reader sees the end once everyone who opened it has closed it. */
  static open(name: string, descriptor?: number): Outlet {
    const file = descriptor === undefined ? statSync(name) : fstatSync(descriptor);
    const key = file.ino === 0 ? name : identityOf(file);
    const outlet = outlets.get(key) ?? new Outlet(name, file, descriptor ?? descriptorOf(name, file));
    outlets.set(key, outlet);
    outlet.users++;
    return outlet;
  }

  /** Waits for every reader, and returns the failures that no writer has been told of. */
  static async drainAll(): Promise<unknown[]> {
    const failures: unknown[] = [];
    const all = [...outlets.values()];
    for (const outlet of all) await outlet.drain().catch((error: unknown) => failures.push(error));
    return failures;
  }

  /** For a process that must exit now: gives slow readers a last moment. */
  static flushAll(milliseconds: number): void {
    const end = performance.now() + milliseconds;
    while (![...outlets.values()].map((outlet) => outlet.flush()).every(Boolean) && performance.now() < end)
      pause(RETRY_MILLISECONDS);
  }

  write(bytes: Uint8Array): void {
    this.backlog.push(bytes);
    // The caller may reuse its bytes.
    if (!this.flush()) this.backlog.push(new Uint8Array(this.backlog.pop() ?? []));
    this.reportFailure();
  }

  /** Resolves when the reader has been given all that was written. */
  async drain(): Promise<void> {
    while (!this.flush()) await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    this.reportFailure();
  }

  close(): void {
    this.users--;
    this.flush();
  }

  private reportFailure(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure !== undefined) throw failure;
  }

  /** Writes what can be written at once, and says whether that was all. */
  private flush(): boolean {
    try {
      while (this.backlog.length > 0 && !this.readerGone) {
        const written = writeSync((this.descriptor ??= this.connect()), this.backlog[0]);
        if (written < this.backlog[0].length) this.backlog[0] = this.backlog[0].subarray(written);
        else this.backlog.shift();
      }
    } catch (error) {
      if (codeOf(error) === "EAGAIN" || (codeOf(error) === "ENXIO" && this.file.isFIFO())) {
        this.retry ??= setTimeout(() => ((this.retry = undefined), this.flush()), RETRY_MILLISECONDS);
        return false;
      }
      this.readerGone = READER_GONE.includes(codeOf(error));
      if (!this.readerGone)
        this.failure = new ResourceError(`cannot write to ${this.name}: ${systemReason(error)}`, { cause: error });
    }
    this.backlog.length = 0;
    if (this.users === 0) this.disconnect();
    return true;
  }

  private connect(): number {
    if (this.inherited === undefined) return openSync(this.name, WITHOUT_WAITING);
    try {
      // Linux gives a pipe that is opened again flags of its own, so that others who share it are not affected.
      if (this.file.isFIFO()) return openSync(`/proc/self/fd/${this.inherited}`, WITHOUT_WAITING);
    } catch {
      // Elsewhere, the descriptor serves as it is.
    }
    return this.inherited;
  }

  private disconnect(): void {
    if (this.descriptor !== undefined && this.descriptor !== this.inherited) closeSync(this.descriptor);
    this.descriptor = undefined;
    for (const [key, outlet] of outlets) if (outlet === this && this.failure === undefined) outlets.delete(key);
  }
}
