// A step of the build. onnxruntime-web is 145 MB of builds for browsers. These three files are all that Node loads.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";

const folder = "dist/onnxruntime";
mkdirSync(folder, { recursive: true });
for (const file of ["ort.node.min.mjs", "ort-wasm-simd-threaded.mjs", "ort-wasm-simd-threaded.wasm"]) {
  copyFileSync(`node_modules/onnxruntime-web/dist/${file}`, `${folder}/${file}`);
}
// That package has no licence file, and the terms are those of this project's own.
const terms = readFileSync("LICENSE", "utf8").replace(
  /^Copyright .*$/m,
  "Copyright (c) Microsoft Corporation",
);
writeFileSync(`${folder}/LICENSE`, terms);
