import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { sha256Hex } from "../../src/core/context/hash.js";
import { messageOf } from "../../src/core/errors.js";
import { packagePath } from "../../src/platform/package.js";

/** Only a hang should reach this, even at a low priority on a busy machine. */
const patienceMs = 240_000;
const entry = packagePath("dist/src/cli/main.js");
const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(?:CTXBUS_|DATABASE_URL|REDIS_URL)/.test(name)),
);

/** Tries until `attempt` no longer throws. */
export async function until<Result>(
  goal: string,
  attempt: (turn: number) => Promise<Result>,
): Promise<Result> {
  const end = performance.now() + patienceMs;
  for (let turn = 0; ; turn++) {
    try {
      return await attempt(turn);
    } catch (error) {
      if (performance.now() > end) throw new Error(`Gave up waiting until ${goal}: ${messageOf(error)}`);
      await sleep(Math.min(500, 25 * 1.5 ** turn));
    }
  }
}

export interface Program {
  start(): Promise<void>;
  /** After SIGTERM it must end well. */
  stop(signal: "SIGTERM" | "SIGKILL"): Promise<void>;
}

/** A program that is ready once it has printed `banner`. Its arguments are asked for at each start. */
export function program(command: string, args: () => string[], banner: RegExp): Program {
  let stop: Program["stop"] = async () => {};
  return {
    async start() {
      const child = spawn(command, args(), { env: environment });
      const exited = once(child, "close");
      let output = "";
      stop = async (signal) => {
        child.kill(signal);
        const [code] = await exited;
        if (signal === "SIGTERM" && code !== 0) throw new Error(`It ended with ${code}: ${output}`);
      };
      await new Promise<void>((resolve, reject) => {
        for (const stream of [child.stdout, child.stderr]) {
          stream.on("data", (text) => {
            output = (output + text).slice(-4000);
            if (/"level":50/.test(text)) console.error(String(text).trim());
            if (banner.test(output)) resolve();
          });
        }
        void exited.then(() => reject(new Error(`It did not start: ${output}`)));
      });
    },
    stop: (signal) => stop(signal),
  };
}

export function busProgram(args: () => string[]): Program {
  return program(process.execPath, () => [entry, ...args()], /listening on|worker is running/);
}

export async function runCommand(args: string[]): Promise<void> {
  const child = spawn(process.execPath, [entry, ...args], { env: environment, stdio: "pipe" });
  const [errors, [code]] = await Promise.all([child.stderr.toArray(), once(child, "close")]);
  if (code !== 0) throw new Error(`ctxbus ${args[0]} failed: ${errors.join("")}`);
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export interface Endpoint {
  url: string;
  isBroken: boolean;
  close(): void;
}

/** An embeddings API whose vectors are hashes. They mean nothing, and cost nothing. */
export async function startEndpoint(): Promise<Endpoint> {
  const server = createServer(async (request, response) => {
    const { input } = (await json(request).catch(() => ({}))) as { input?: string[] };
    if (endpoint.isBroken || !input) return void response.writeHead(500).end();
    const data = input.map((text) => ({ embedding: [...Buffer.from(sha256Hex(text), "hex")] }));
    response.end(JSON.stringify({ data }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const endpoint: Endpoint = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    isBroken: false,
    close: () => server.close().closeAllConnections(),
  };
  return endpoint;
}
