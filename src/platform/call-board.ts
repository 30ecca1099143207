/**
 * A list of calls in shared memory, which the main thread posts and any thread may take. Workers stay at the board
 * between one posting and the next, so that a round of calls costs microseconds, and no message. Nobody ever waits for a
 * thread that has not taken a call, which keeps the board quick when there are more threads than cores.
 */

// These index the board's state. Each counter has a cache line of its own. Calls are numbered from the board's start.
const POSTED = 0;
const TAKEN = 16;
const FINISHED = 32;
/** This changes with every posting, and at the closing. Idle workers sleep on it. */
const NEWS = 48;
const IS_CLOSED = 49;
const FIRST_CALL = 64;

/** A call is at most this many integers. */
const CALL_LENGTH = 16;
/** The most calls that can be posted at once. */
export const BOARD_CAPACITY = 1024;
/** The counters have 32 bits, so a board is replaced after this many calls. */
const LIFETIME_CALLS = 2 ** 30;
/** A thread looks this many times, for some 20 µs, before it sleeps. Waking it would take about as long. */
const LOOKS_BEFORE_SLEEP = 2000;

/** Runs the call whose integers start at `at`. */
export type CallRunner = (integers: Int32Array, at: number) => void;

const placeOf = (call: number): number => FIRST_CALL + (call % BOARD_CAPACITY) * CALL_LENGTH;

export class CallBoard {
  /** `state` lies in shared memory, so the same board can be opened in another thread. */
  constructor(
    readonly state: Int32Array = new Int32Array(new SharedArrayBuffer(4 * (FIRST_CALL + BOARD_CAPACITY * CALL_LENGTH))),
  ) {}

  get isOpen(): boolean {
    return this.state[IS_CLOSED] === 0 && this.state[POSTED] < LIFETIME_CALLS;
  }

  /** Posts `count` calls, which `write` fills in, and wakes some workers. All earlier calls must have finished. */
  post(count: number, workers: number, write: (call: number, integers: Int32Array, at: number) => void): void {
    const { state } = this;
    const first = state[POSTED];
    for (let call = 0; call < count; call++) write(call, state, placeOf(first + call));
    Atomics.store(state, POSTED, first + count);
    Atomics.add(state, NEWS, 1);
    Atomics.notify(state, NEWS, workers);
  }

  /** Runs calls until none is left to take. */
  work(run: CallRunner): void {
    const { state } = this;
    for (;;) {
      const call = Atomics.load(state, TAKEN);
      if (call >= Atomics.load(state, POSTED)) return;
      if (Atomics.compareExchange(state, TAKEN, call, call + 1) !== call) continue;
      run(state, placeOf(call));
      const finished = Atomics.add(state, FINISHED, 1) + 1;
      if (finished === Atomics.load(state, POSTED)) Atomics.notify(state, FINISHED);
    }
  }

  /** Returns true once all calls have finished, or false if no call has finished for the given time. */
  waitUntilFinished(milliseconds: number): boolean {
    const { state } = this;
    for (;;) {
      const finished = Atomics.load(state, FINISHED);
      if (finished === state[POSTED]) return true;
      if (!this.waitForChange(FINISHED, finished, milliseconds)) return false;
    }
  }

  /** A worker takes calls here until the board is closed. */
  attend(run: CallRunner): void {
    for (;;) {
      const news = Atomics.load(this.state, NEWS);
      if (Atomics.load(this.state, IS_CLOSED) === 1) return;
      this.work(run);
      this.waitForChange(NEWS, news, Infinity);
    }
  }

  /** Sends the workers back to their messages. */
  close(): void {
    Atomics.store(this.state, IS_CLOSED, 1);
    Atomics.add(this.state, NEWS, 1);
    Atomics.notify(this.state, NEWS);
  }

  private waitForChange(index: number, value: number, milliseconds: number): boolean {
    const { state } = this;
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      if (Atomics.load(state, index) !== value) return true;
    }
    Atomics.wait(state, index, value, milliseconds);
    return milliseconds === Infinity || Atomics.load(state, index) !== value;
  }
}
