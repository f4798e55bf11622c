// ESLint on each script as the browser gets it: `name.js` joined with every `name.part.js`.
import { globSync, readFileSync } from "node:fs";
import js from "@eslint/js";
import { Linter } from "eslint";
import globals from "globals";

const CONFIG = [js.configs.recommended, { languageOptions: { globals: globals.browser } }];

function problemsIn(files) {
  const lines = files.flatMap((file) =>
    readFileSync(file, "utf8")
      .split("\n")
      .map((text, index) => ({ text, place: `${file}:${index + 1}` })),
  );
  const found = new Linter().verify(lines.map(({ text }) => text).join("\n"), CONFIG);
  return found.map(({ line, message }) => `${lines[line - 1].place}: ${message}`);
}

const files = globSync("smp/**/*.js").sort();
const scripts = Map.groupBy(files, (file) => file.split(".")[0]);
const problems = [...scripts.values()].flatMap(problemsIn);
for (const problem of problems) console.log(problem);
console.log(`ESLint: ${problems.length} problems in ${files.length} files.`);
process.exitCode = problems.length || !files.length ? 1 : 0;
