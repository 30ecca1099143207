/** Standard output and standard error. Writes are synchronous, so nothing is lost when the process exits. */
import { fstatSync, writeSync } from "node:fs";
import { ResourceError } from "../errors.js";
import { systemReason } from "../text/files.js";
import { plainText } from "../text/plain.js";

export const [STDIN, STDOUT, STDERR] = [0, 1, 2] as const;

export function isTerminal(descriptor: typeof STDOUT | typeof STDERR): boolean {
  // The cheap test comes first: creating Node's stream objects takes longer than a small SCF.
  const stream = () => (descriptor === STDOUT ? process.stdout : process.stderr);
  return process.env.TERM !== "dumb" && fstatSync(descriptor).isCharacterDevice() && stream().isTTY === true;
}

type Paint = (text: string) => string;
export type Colours = Readonly<Record<"heading" | "good" | "warning" | "bad", Paint>>;

export async function loadColours(enabled: boolean): Promise<Colours> {
  const same: Paint = (text) => text;
  if (!enabled) return { heading: same, good: same, warning: same, bad: same };
  const chalk = new (await import("chalk")).Chalk({ level: 1 });
  return { heading: chalk.bold, good: chalk.bold.green, warning: chalk.yellow, bad: chalk.bold.red };
}

export function wantsColour(descriptor: typeof STDOUT | typeof STDERR): boolean {
  return !process.env.NO_COLOR && isTerminal(descriptor);
}

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Returns false if the reader has gone. */
function writeFully(descriptor: typeof STDOUT | typeof STDERR, text: string): boolean {
  if (process.platform === "win32" && isTerminal(descriptor)) {
    // The console needs Node's own conversion from UTF-8.
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return true;
  }
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EAGAIN") pause(2);
      else if (code === "EPIPE" || code === "ECONNRESET" || code === "EOF" || descriptor === STDERR) return false;
      else throw new ResourceError(`cannot write to standard output: ${systemReason(error)}`);
    }
  }
  return true;
}

/** Something drawn on the last line of the terminal, which must make way for other output. */
export interface Overlay {
  hide(): void;
  show(): void;
}

export class Terminal {
  overlay: Overlay | undefined;
  /** Whether to go on when standard output is closed, because files are still to be written. */
  outlivesReader = false;

  private constructor(private readonly errorColours: Colours) {}

  static async open(): Promise<Terminal> {
    return new Terminal(await loadColours(wantsColour(STDERR)));
  }

  out(text: string): void {
    if (!this.write(STDOUT, text) && !this.outlivesReader) process.exit(0);
  }

  warn(message: string): void {
    this.write(STDERR, `${this.errorColours.warning("warning:")} ${plainText(message)}\n`);
  }

  error(message: string): void {
    const text = process.env.ROOTHAAN_DEBUG ? message : plainText(message);
    this.write(STDERR, `${this.errorColours.bad("error:")} ${text}\n`);
  }

  /** Text for standard error that is already formatted. */
  note(text: string): void {
    this.write(STDERR, text);
  }

  private write(descriptor: typeof STDOUT | typeof STDERR, text: string): boolean {
    if (text === "") return true;
    this.overlay?.hide();
    const open = writeFully(descriptor, text);
    this.overlay?.show();
    return open;
  }
}
