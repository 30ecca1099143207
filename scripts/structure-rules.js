// ESLint rules that hold the source's structure. The published rule against circles passes over imports of types.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

const targetOf = (file, specifier) => resolve(dirname(file), specifier.replace(/\.js$/, ".ts"));

const known = new Map();
function importsOf(file) {
  if (!known.has(file)) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, "utf8"));
    known.set(
      file,
      importedFiles.filter(({ fileName }) => fileName.startsWith(".")).map(({ fileName }) => targetOf(file, fileName)),
    );
  }
  return known.get(file);
}

/** The files on a way of imports from one to another, if there is one. */
function wayBetween(from, to, visited = new Set()) {
  if (from === to) return [to];
  if (visited.has(from)) return undefined;
  visited.add(from);
  for (const next of importsOf(from)) {
    const rest = wayBetween(next, to, visited);
    if (rest !== undefined) return [from, ...rest];
  }
  return undefined;
}

const noCircles = {
  create(context) {
    const check = ({ source }) => {
      const way =
        source?.value?.startsWith(".") && wayBetween(targetOf(context.filename, source.value), context.filename);
      if (way)
        context.report({
          node: source,
          message: `A circle of imports: ${way.map((file) => relative(context.cwd, file)).join(" → ")}`,
        });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};

const MOST_FILES = 20;

const smallFolders = {
  create: (context) => ({
    Program(node) {
      const count = readdirSync(dirname(context.filename)).filter((name) => name.endsWith(".ts")).length;
      if (count > MOST_FILES) context.report({ node, message: `This folder has ${count} files; split it by job.` });
    },
  }),
};

export default { rules: { "no-circles": noCircles, "small-folders": smallFolders } };
