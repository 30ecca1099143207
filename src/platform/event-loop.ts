/** Lets signals and messages through, between two long stretches of synchronous work. */
export function turnEventLoop(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
