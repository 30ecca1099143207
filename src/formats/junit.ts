/** JUnit XML, as CI servers read it. */
import { escapeMarkup } from "../text/plain.js";

export interface TestCase {
  readonly name: string;
  /** A failure is a wrong value, and an error a job that gave none. */
  readonly problem?: { readonly kind: "failure" | "error"; readonly message: string };
}

export interface TestSuite {
  readonly name: string;
  readonly seconds: number;
  readonly cases: readonly TestCase[];
}

function counts(cases: readonly TestCase[]): string {
  const count = (kind: string) => cases.filter(({ problem }) => problem?.kind === kind).length;
  return `tests="${cases.length}" failures="${count("failure")}" errors="${count("error")}"`;
}

export function formatJunit(suites: readonly TestSuite[]): string {
  const lines = suites.flatMap(({ name, seconds, cases }) => [
    `  <testsuite name="${escapeMarkup(name)}" ${counts(cases)} time="${seconds.toFixed(3)}">`,
    ...cases.map(({ name: own, problem }) => {
      const start = `    <testcase classname="${escapeMarkup(name)}" name="${escapeMarkup(own)}" time="${(seconds / cases.length).toFixed(3)}"`;
      return problem === undefined
        ? `${start}/>`
        : `${start}><${problem.kind} message="${escapeMarkup(problem.message)}"/></testcase>`;
    }),
    "  </testsuite>",
  ]);
  const root = `<testsuites name="roothaan check" ${counts(suites.flatMap(({ cases }) => cases))}>`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', root, ...lines, "</testsuites>", ""].join("\n");
}
