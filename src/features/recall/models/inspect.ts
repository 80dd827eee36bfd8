import { createHash } from "node:crypto";
import { open, readFile } from "node:fs/promises";
import { isAbsolute } from "node:path";

/** Reads a file through one buffer, since a model's weights may be larger than all else that the process holds. */
async function* blocksOf(path: string): AsyncIterable<Buffer> {
  const file = await open(path);
  const buffer = Buffer.allocUnsafe(1024 * 1024);
  try {
    for (let read = await file.read(buffer); read.bytesRead > 0; read = await file.read(buffer)) {
      yield buffer.subarray(0, read.bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function sha256Of(paths: string[]): Promise<string> {
  const hash = createHash("sha256");
  for (const path of paths) for await (const block of blocksOf(path)) hash.update(block);
  return hash.digest("hex");
}

export async function readJson(path: string): Promise<Record<string, unknown>> {
  return JSON.parse((await readFile(path, "utf8")).replace(/^\ufeff/, ""));
}

/** Why the bytes at `path` cannot be the model's file of this name, if they cannot. */
export async function flawOf(path: string, name: string, checksum?: string): Promise<string | undefined> {
  const start = await startOf(path);
  if (start === "") return "it is empty";
  if (/^\s*<(?:!doctype|html|head|body|\?xml)/i.test(start)) return "it is a web page";
  if (start.startsWith("version https://git-lfs")) return "it is a Git LFS pointer";
  if (checksum) return (await sha256Of([path])) === checksum ? undefined : "its checksum is wrong";
  if (name.endsWith(".json") && !(await readJson(path).catch(() => undefined))) return "it is not JSON";
  return undefined;
}

async function startOf(path: string): Promise<string> {
  for await (const block of blocksOf(path)) return block.toString("utf8", 0, 200);
  return "";
}

/** In Protocol Buffers: the key `location`, and the tag of its value, which a length of one byte follows. */
const locationKey = Buffer.from("\x0a\x08location\x12", "latin1");
const longestEntry = locationKey.length + 128;

/** The files beside an ONNX graph that hold its weights, such as `model.onnx_data`. */
export async function externalDataOf(graph: string): Promise<string[]> {
  const names = new Set<string>();
  let tail = Buffer.alloc(0);
  for await (const block of blocksOf(graph)) {
    const bytes = Buffer.concat([tail, block]);
    for (let at = bytes.indexOf(locationKey); at >= 0; at = bytes.indexOf(locationKey, at + 1)) {
      const start = at + locationKey.length + 1;
      const end = start + (bytes[start - 1] ?? Infinity);
      if (end <= bytes.length) names.add(bytes.toString("utf8", start, end));
    }
    tail = bytes.subarray(-longestEntry);
  }
  for (const name of names) {
    if (isAbsolute(name) || name.split(/[/\\]/).includes("..")) {
      throw new Error(`${graph} keeps weights outside its own folder, in ${name}.`);
    }
  }
  return [...names].sort();
}
