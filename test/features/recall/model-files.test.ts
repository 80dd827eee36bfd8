import { createReadStream, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { json } from "node:stream/consumers";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { openEndpoint } from "../../../src/features/recall/models/endpoint.js";
import { modelFiles } from "../../../src/features/recall/models/files.js";
import { newGraph } from "../../../src/features/recall/models/graph.js";
import { openLocalModel } from "../../../src/features/recall/models/local.js";
import { InputRefused } from "../../../src/features/recall/models/model.js";
import { realModel } from "../../support/bus.js";
import { tempFolder } from "../../support/database.js";
import { listen } from "../../support/http.js";

const { signal } = new AbortController();
const page = "<!DOCTYPE html><title>Sign in to the network</title>";
const weights = "onnx/model_quantized.onnx";
let real: string;
beforeAll(async () => {
  real = (await modelFiles({ name: realModel }, signal)).folder;
});
afterEach(() => vi.unstubAllEnvs());

/** A hub that serves `files`, and otherwise the real model's tokenizer, settings and int8 weights. */
async function startHub(files: Record<string, string | Uint8Array> = {}) {
  const asked: string[] = [];
  const server = await listen((request, response) => {
    const file = request.url!.split("/").slice(5).join("/");
    asked.push(request.url!);
    const isReal = (file === weights || file.endsWith(".json")) && existsSync(join(real, file));
    if (file in files) response.end(files[file]);
    else if (isReal) createReadStream(join(real, file)).pipe(response);
    else response.writeHead(404).end();
  });
  vi.stubEnv("HF_ENDPOINT", server.url);
  vi.stubEnv("HF_TOKEN", "");
  return { ...server, asked, files };
}

test.each([
  [realModel, "tokenizer.json", page, /web page/],
  [realModel, weights, "Other bytes", /checksum is wrong/],
  ["some/model", "config.json", "Forbidden", /not JSON/],
  ["some/model", "onnx/model.onnx", page, /web page/],
])("a wrong answer for %s's %s is not kept", async (name, file, answer, cause) => {
  const cache = tempFolder();
  await startHub({ [file]: answer });
  const error = await modelFiles({ name, cache }, signal).catch((error) => error);
  expect(error.cause.message).toMatch(cause);
  expect(existsSync(join(cache, name, file))).toBe(false);
});

test("the default model is fetched at its revision, and a damaged file in the cache is fetched again", async () => {
  const [source, hub] = [{ name: realModel, cache: tempFolder() }, await startHub()];
  const { folder } = await modelFiles(source, signal);
  expect(hub.asked.splice(0).every((path) => /\/resolve\/[0-9a-f]{40}\//.test(path))).toBe(true);
  writeFileSync(join(folder, "tokenizer.json"), page);
  writeFileSync(join(folder, weights), readFileSync(join(real, weights)).fill(0, 5000, 5004));
  await modelFiles(source, signal);
  await modelFiles(source, signal);
  expect(hub.asked).toHaveLength(2);
  expect(readFileSync(join(folder, weights)).equals(readFileSync(join(real, weights)))).toBe(true);
});

/** A model whose vector for any token is (3, 4), from a table that lies beside its graph. */
function splitModel(file: string) {
  const table = Float32Array.from({ length: 2 * 30_522 }, (_, place) => 3 + (place % 2));
  const graph = newGraph();
  const stored = graph.stored({ file, offset: 0, length: table.byteLength, shape: [30_522, 2] });
  return {
    "onnx/model.onnx": graph.finish(graph.apply("Gather", [stored, graph.input("input_ids")])),
    [`onnx/${file}`]: new Uint8Array(table.buffer),
  };
}

test("weights beside the graph are fetched, and load on both runtimes, after a cached graph that does not", async () => {
  const source = { name: "some/model", cache: tempFolder() };
  await startHub(splitModel("model.onnx_data"));
  const cached = join(source.cache, source.name, "onnx/model.onnx");
  mkdirSync(dirname(cached), { recursive: true });
  writeFileSync(cached, "Cut short");
  await expect(openLocalModel(source, signal)).rejects.toThrow();
  for (const portable of [false, true]) {
    const model = await openLocalModel({ ...source, portable }, signal);
    expect(await model.run(["Two words"], true).finally(model.close)).toEqual([Float32Array.of(3, 4)]);
  }
});

test("a graph cannot have a file written outside its folder", async () => {
  await startHub(splitModel("../../outside"));
  await expect(modelFiles({ name: "some/model", cache: tempFolder() }, signal)).rejects.toThrow(/outside/);
});

test("a model is fetched through the proxy that the environment names", async () => {
  const [hub, proxy] = [await startHub(), await listen((_, response) => response.writeHead(405).end())];
  const tunnels: string[] = [];
  proxy.server.on("connect", (request, socket) => {
    tunnels.push(request.url!);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(connect(hub.port, "127.0.0.1")).pipe(socket);
  });
  for (const name of ["https_proxy", "http_proxy"]) vi.stubEnv(name, proxy.url);
  for (const name of ["no_proxy", "NO_PROXY"]) vi.stubEnv(name, "");
  await modelFiles({ name: realModel, cache: tempFolder() }, signal);
  expect(tunnels).toContain(`127.0.0.1:${hub.port}`);
});

test("an endpoint's 500 is the fault of the texts only while it embeds others", async () => {
  let isDown = false;
  const { url } = await listen(async (request, response) => {
    const { input }: any = await json(request);
    if (isDown || input.includes("Poison")) response.writeHead(500, { "retry-after": "0.001" }).end();
    else response.end(JSON.stringify({ data: input.map(() => ({ embedding: [1] })) }));
  });
  const model = openEndpoint({ url, model: "any", batch: 8, timeoutMs: 60_000 }, signal);
  for (const texts of [["Fine", "Poison"], ["Poison"]]) {
    await expect(model.run(texts, false)).rejects.toBeInstanceOf(InputRefused);
  }
  isDown = true;
  await expect(model.run(["Fine", "Good"], false)).rejects.not.toBeInstanceOf(InputRefused);
});
