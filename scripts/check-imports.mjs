// Checks the direction of imports in src/ (or in the folder given). See lib/import-rules.mjs.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { folderProblem, packageProblem, placementProblem } from "./lib/import-rules.mjs";
import { fail, ROOT } from "./lib/project.mjs";

// Biome formats the sources, so statements start their line and quotes are double.
const STATEMENT = /^(?:import|export)\s+(type\s+)?(?:[^;"`=(]*?\sfrom\s+)?"([^"]+)"/gm;
const DYNAMIC = /\bimport\(\s*"([^"]+)"/g;

function importsOf(source) {
  const code = source.replace(/^\s*(\/\/|\/?\*).*$/gm, "");
  return [
    ...[...code.matchAll(STATEMENT)].map(([, type, specifier]) => ({ specifier, typeOnly: Boolean(type) })),
    ...[...code.matchAll(DYNAMIC)].map(([, specifier]) => ({ specifier, typeOnly: false })),
  ];
}

function findCycles(graph) {
  const cycles = [];
  const seen = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    if (seen.has(file)) return;
    seen.add(file);
    for (const next of graph.get(file) ?? []) visit(next, [...path, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

const root = process.argv[2] ?? join(ROOT, "src");
const files = readdirSync(root, { recursive: true })
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => path.endsWith(".ts"))
  .sort();
const folderOf = (file) => file.split("/")[0];

const problems = [];
const graph = new Map(files.map((file) => [file, new Set()]));
for (const file of files) {
  const misplaced = placementProblem(folderOf(file));
  if (misplaced) problems.push(`${file}: ${misplaced}`);
  for (const { specifier, typeOnly } of importsOf(readFileSync(join(root, file), "utf8"))) {
    const target =
      specifier.startsWith(".") && posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts");
    if (target) graph.get(file).add(target);
    const problem = target
      ? folderProblem(folderOf(file), folderOf(target))
      : packageProblem(folderOf(file), specifier, typeOnly);
    if (problem) problems.push(`${file} imports ${specifier}: ${problem}`);
  }
}
problems.push(...findCycles(graph).map((cycle) => `Import cycle: ${cycle.join(" > ")}`));

if (problems.length > 0) fail(problems.join("\n"));
console.log(`Imports point the right way in ${files.length} files.`);
