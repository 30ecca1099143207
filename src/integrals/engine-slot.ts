/** A job's threads, with one engine of exact integrals, one tensor and one set of grids at a time. Each takes over the memory of the last. */
import { ThreadPool } from "../platform/thread-pool.js";
import type { EnginePlan } from "./engine-plan.js";
import { IntegralEngine, type IntegralPool } from "./engine.js";
import type { FitAccuracy } from "./fitting/fitted-tensor.js";

/** The integrals of a long-range interaction are held beside the others. */
type Place = "engine" | "engine of long range" | TensorPlace | "grids";
export type TensorPlace = "tensor" | `${FitAccuracy} tensor of long range`;

export class EngineSlot {
  readonly pool: IntegralPool;
  private readonly held = new Map<Place, { owner: object; purpose: string; value: { release(): void } }>();

  constructor(signal?: AbortSignal) {
    this.pool = new ThreadPool(signal);
  }

  /** The owner's engine if it is still there, or else a new one in the memory of the last. */
  engineFor(owner: object, purpose: string, plan: () => EnginePlan, omega?: number): IntegralEngine {
    return this.hold(
      omega ? "engine of long range" : "engine",
      owner,
      purpose,
      () => new IntegralEngine(plan(), this.pool),
    );
  }

  /** The Coulomb engine takes the place of the engine of exact integrals. */
  coulombFor<Coulomb extends { release(): void }>(owner: object, create: (pool: IntegralPool) => Coulomb): Coulomb {
    return this.hold("engine", owner, "coulomb", () => create(this.pool));
  }

  tensorFor<Tensor extends { release(): void }>(
    owner: object,
    purpose: string,
    create: (pool: IntegralPool) => Tensor,
    place: TensorPlace = "tensor",
  ): Tensor {
    return this.hold(place, owner, purpose, () => create(this.pool));
  }

  gridsFor<Grids extends { release(): void }>(owner: object, create: (pool: IntegralPool) => Grids): Grids {
    return this.hold("grids", owner, "", () => create(this.pool));
  }

  releaseAll(): void {
    for (const { value } of this.held.values()) value.release();
    this.held.clear();
  }

  private hold<Value extends { release(): void }>(
    place: Place,
    owner: object,
    purpose: string,
    create: () => Value,
  ): Value {
    const last = this.held.get(place);
    if (last?.owner === owner && last.purpose === purpose) return last.value as Value;
    last?.value.release();
    this.held.delete(place);
    const value = create();
    this.held.set(place, { owner, purpose, value });
    return value;
  }

  async close(): Promise<void> {
    await this.pool.close();
    this.releaseAll();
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
