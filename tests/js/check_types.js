// `tsc --checkJs`, less the files that biome.json exempts. tsc has no option to leave an imported file unchecked.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

const read = (name) => JSON.parse(readFileSync(name, "utf8"));
const exempt = read("biome.json").files.includes.flatMap((name) => (name[0] === "!" ? resolve(name.slice(1)) : []));
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(read("tsconfig.json"), ts.sys, process.cwd());
const program = ts.createProgram(fileNames, options);
const problems = fileNames
  .filter((name) => !exempt.includes(resolve(name)))
  .flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name)))
  .concat(errors);

process.stdout.write(ts.formatDiagnostics(problems, ts.createCompilerHost(options)));
process.exitCode = problems.length ? 1 : 0;
