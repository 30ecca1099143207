/** A job's threads, and its one engine at a time: each may take all the memory that the job is allowed. */
import { ThreadPool } from "../platform/thread-pool.js";
import type { EnginePlan } from "./engine-plan.js";
import { IntegralEngine, type IntegralPool } from "./engine.js";

export class EngineSlot {
  readonly pool: IntegralPool;
  private current: { owner: object; purpose: string; engine: IntegralEngine } | undefined;

  constructor(signal?: AbortSignal) {
    this.pool = new ThreadPool(signal);
  }

  /** The owner's engine if it is still there, or else a new one in the memory of the last. */
  engineFor(owner: object, purpose: string, plan: () => EnginePlan): IntegralEngine {
    if (this.current?.owner !== owner || this.current.purpose !== purpose) {
      this.vacate();
      this.current = { owner, purpose, engine: new IntegralEngine(plan(), this.pool) };
    }
    return this.current.engine;
  }

  vacate(): void {
    this.current?.engine.release();
    this.current = undefined;
  }

  async close(): Promise<void> {
    await this.pool.close();
    this.vacate();
  }
}

export async function withEngineSlot<Value>(use: (engines: EngineSlot) => Promise<Value>): Promise<Value> {
  const engines = new EngineSlot();
  try {
    return await use(engines);
  } finally {
    await engines.close();
  }
}
