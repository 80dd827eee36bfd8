// A step of the build. It turns the one file of WebAssembly text into the binary that Node loads.
import { readFileSync, writeFileSync } from "node:fs";
import loadAssembler from "wabt";

const name = "src/features/recall/meaning/distances";
const assembled = (await loadAssembler()).parseWat(`${name}.wat`, readFileSync(`${name}.wat`, "utf8"));
assembled.validate();
writeFileSync(`dist/${name}.wasm`, assembled.toBinary({}).buffer);
