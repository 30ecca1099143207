import { singlePoint } from "../../methods/single-point.js";
import { startValues } from "../resolve/design.js";
import { byName, freeParameters, gradientsAt, type Task } from "./task.js";

export const gradientTask: Task = async (job, context) => {
  const point = await singlePoint(job, context);
  const names = freeParameters(job);
  const { atoms, parameters } = await gradientsAt(job, point, { values: startValues(job.parameters), names }, context);
  return {
    point,
    extra: { gradient: atoms, ...(job.parameters.size > 0 && { parameterGradient: byName(names, parameters) }) },
  };
};
