import { InputError, messageOf, ResourceError } from "../errors.js";

export const EXIT = {
  success: 0,
  machine: 1,
  input: 2,
  notConverged: 3,
  checkFailed: 4,
  SIGINT: 130,
  SIGTERM: 143,
} as const;

/** Of several jobs: the lowest code that is not zero. */
export function combinedExitCode(codes: readonly number[]): number {
  return codes.reduce((lowest, code) => (lowest === 0 || (code !== 0 && code < lowest) ? code : lowest), 0);
}

export interface Failure {
  readonly message: string;
  readonly exitCode: number;
}

export function describeFailure(error: unknown): Failure {
  if (error instanceof InputError) return { message: error.message, exitCode: EXIT.input };
  if (error instanceof ResourceError) return { message: error.message, exitCode: EXIT.machine };
  if (error instanceof RangeError && /allocation failed|invalid (string|typed array) length/i.test(error.message)) {
    return { message: `out of memory: ${error.message}`, exitCode: EXIT.machine };
  }
  const detail = process.env.ROOTHAAN_DEBUG && error instanceof Error ? error.stack : messageOf(error);
  return { message: `internal error: ${detail} (set ROOTHAAN_DEBUG=1 to see where)`, exitCode: EXIT.machine };
}
