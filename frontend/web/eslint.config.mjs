import { createRequire } from "node:module";

// The linter is installed with the other tools, and not beside this file.
const load = createRequire(process.argv[1]);

export default [
  load("@eslint/js").configs.recommended,
  // The type checker knows the names of each kind of scope.
  { rules: { "no-undef": "off", eqeqeq: "error", "prefer-const": "error", "no-eval": "error" } },
];
