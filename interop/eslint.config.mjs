import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/.venv/", "cli.mjs", "sdks.test.mjs", "x402.test.mjs"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
];
