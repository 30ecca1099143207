/** What a worker process does with its messages: it gets a job, and then computes points of that job's surface. */
import { InputError, messageOf, ResourceError } from "../../errors.js";
import { Matrix } from "../../linalg/matrix.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import type { SurfaceAnswer, SurfaceRequest } from "../../molecule/surface.js";
import { JobContext } from "../context.js";
import type { PreparedJob } from "../resolve/prepare.js";
import { describeJob } from "../result/assemble.js";
import { scfSurface } from "../tasks/scf-surface.js";

/** The hidden command that runs a worker. */
export const WORKER_COMMAND = "compute-points";

export type PointReply =
  | { readonly answer: SurfaceAnswer<Checkpoint>; readonly warnings: readonly string[] }
  | { readonly error: string; readonly kind: "input" | "resource" | "defect" };

/** A message has lost the classes of its objects. This gives its matrices theirs back, in place. */
export function withMatrices<Message>(message: Message): Message {
  const visit = (value: unknown): void => {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
    const isMatrix = "stride" in value && "data" in value && value.data instanceof Float64Array;
    if (isMatrix) Object.setPrototypeOf(value, Matrix.prototype);
    else Object.values(value).forEach(visit);
  };
  visit(message);
  return message;
}

/** Returns the function that answers one request. */
export function pointWorker(greeting: unknown): (request: unknown) => Promise<PointReply> {
  const job = withMatrices(greeting as PreparedJob);
  const context = new JobContext({}, (plan) => describeJob(job, job.system, plan, []));
  const surface = scfSurface(job, context);
  return async (request) => {
    try {
      const [answer] = await surface.evaluate([withMatrices(request as SurfaceRequest<Checkpoint>)]);
      return { answer, warnings: context.warnings };
    } catch (error) {
      if (error instanceof InputError) return { error: error.reason, kind: "input" };
      return { error: messageOf(error), kind: error instanceof ResourceError ? "resource" : "defect" };
    }
  };
}

/** The error of a worker, as it would have been thrown here. */
export function errorOf({ error, kind }: Extract<PointReply, { error: string }>): Error {
  if (kind === "input") return new InputError(error);
  return kind === "resource" ? new ResourceError(error) : new Error(error);
}
