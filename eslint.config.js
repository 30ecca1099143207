import js from "@eslint/js";
import tseslint from "typescript-eslint";
import structure from "./scripts/structure-rules.js";

/** From the top down. A folder may import from those after it, and never from those before. */
const LAYERS =
  `cli api export job formats methods conformers reaction optimize vibrations properties guess scf hamiltonian integrals basis molecule minimize
  linalg codegen platform text`.split(/\s+/);

/** The other layers reach the system through platform/, which keeps a build for the browser within reach. */
const NODE_USERS = ["cli", "platform"];

/** Each statement declares one thing and has one effect. */
const COMPRESSED_SYNTAX = [
  {
    selector: "VariableDeclarator[id.type='ArrayPattern'][init.type='ArrayExpression']",
    message: "Declare each variable in a statement of its own.",
  },
  {
    selector:
      "AssignmentExpression:not(ExpressionStatement > .expression, ForStatement > .init, ForStatement > .update, ForStatement > .update > *)",
    message: "Give the assignment a statement of its own.",
  },
  {
    selector:
      ":matches(IfStatement, WhileStatement, DoWhileStatement, ForStatement, ConditionalExpression) > .test UpdateExpression",
    message: "Count in a statement of its own, and not inside a condition.",
  },
  {
    selector: "SequenceExpression:not(ForStatement > .update)",
    message: "Write separate statements instead of the comma operator.",
  },
  {
    selector: "SpreadElement > :matches(ObjectExpression, ArrayExpression)",
    message: "Write the elements in place, without spreading a literal.",
  },
];

export default tseslint.config(
  { ignores: ["dist", "native"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: { process: "readonly" } } },
  {
    files: ["bin/*.js"],
    languageOptions: { sourceType: "commonjs" },
    rules: { "@typescript-eslint/no-require-imports": "off" },
  },
  {
    files: ["src/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { structure },
    rules: {
      "no-console": "error",
      "no-restricted-syntax": ["error", ...COMPRESSED_SYNTAX],
      "one-var": ["error", "never"],
      "structure/no-circles": "error",
      "structure/small-folders": "error",
    },
  },
  {
    files: ["src/**/*.ts"],
    ignores: ["src/cli/**"],
    rules: {
      "no-restricted-properties": [
        "error",
        ...["stdout", "stderr", "exit", "exitCode"].map((property) => ({
          object: "process",
          property,
          message: "Only src/cli prints or exits.",
        })),
      ],
    },
  },
  LAYERS.slice(1).map((layer, index) => ({
    files: [`src/${layer}/**/*.ts`],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            {
              regex: `^(\\.\\./)+(${LAYERS.slice(0, index + 1).join("|")})/`,
              message: "Imports point down the layers.",
            },
            ...(NODE_USERS.includes(layer)
              ? []
              : [{ regex: "^node:", message: "Only src/cli and src/platform use Node's modules." }]),
          ],
        },
      ],
    },
  })),
);
