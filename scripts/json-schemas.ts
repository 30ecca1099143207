/** The JSON Schemas of jobs and results, from the source. `npm run schemas` writes them into schemas/. */
import { toJsonSchema } from "@valibot/to-json-schema";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { createGenerator } from "ts-json-schema-generator";
import { jobSchema } from "../src/job/schema/job.js";

const fromRoot = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export function jobJsonSchema(): object {
  // The output side of each key is its plain spelling, without the other letter cases and notations that are read.
  return { title: "roothaan job", ...toJsonSchema(jobSchema, { typeMode: "output" }) };
}

export function resultJsonSchema(): object {
  const options = {
    path: fromRoot("src/job/result/result.ts"),
    tsconfig: fromRoot("tsconfig.json"),
    skipTypeCheck: true,
  };
  // Later releases may add fields.
  return {
    title: "roothaan result",
    ...createGenerator({ ...options, additionalProperties: true }).createSchema("JobOutput"),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [name, schema] of Object.entries({ job: jobJsonSchema(), result: resultJsonSchema() })) {
    writeFileSync(fromRoot(`schemas/${name}.schema.json`), `${JSON.stringify(schema, null, 2)}\n`);
  }
}
