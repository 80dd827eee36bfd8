import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { isPrivateHost, isPublicAddress } from "../../src/platform/outbound/address.js";
import { createOutbound } from "../../src/platform/outbound/client.js";
import { publicLookup } from "../../src/platform/outbound/lookup.js";

const open = createOutbound({ allowPrivateUrls: true });
const guarded = createOutbound({
  allowPrivateUrls: false,
  resolver: async () => [{ address: "127.0.0.1", family: 4 }],
});

let paths: string[];
let port: number;
let base: string;
const server = createServer(async (request, response) => {
  paths.push(request.url!);
  if (request.url === "/redirect") response.writeHead(307, { location: "/echo" }).end();
  else if (request.url === "/empty") response.writeHead(204).end();
  else if (request.url === "/drip") response.write("a");
  else if (request.url === "/cut") response.write("a", () => response.destroy());
  else if (request.url === "/zip") {
    response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(Buffer.alloc(1_000_000)));
  } else if (request.url === "/echo") {
    response.writeHead(418).end(`${request.method} ${request.headers["x-token"]} ${await text(request)}`);
  }
});

beforeAll(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  port = (server.address() as AddressInfo).port;
  base = `http://127.0.0.1:${port}`;
});
beforeEach(() => {
  paths = [];
});
afterAll(async () => {
  await Promise.all([open.close(), guarded.close()]);
  server.closeAllConnections();
  server.close();
});

test.each(
  `0.0.0.0 10.1.2.3 100.64.0.1 127.9.9.9 169.254.1.1 172.31.0.1 192.168.1.1 192.0.2.1 198.18.0.1 224.0.0.1
   255.255.255.255 :: ::1 fe80::1 fd00::1 fec0::1 ff02::1 ::ffff:10.0.0.1 ::a00:1 64:ff9b::a00:1
   64:ff9b:1::808:808 2002:a00:1:: 2001::1 2001:db8::1 nonsense`.split(/\s+/),
)("%s is not a public address", (address) => {
  expect(isPublicAddress(address)).toBe(false);
});

test.each(["8.8.8.8", "172.32.0.1", "2606:4700::1", "::ffff:8.8.8.8", "64:ff9b::808:808"])(
  "%s is a public address",
  (address) => expect(isPublicAddress(address)).toBe(true),
);

test.each(["2130706433", "0x7f.1", "0177.0.0.1", "[::ffff:7f00:1]", "LOCALHOST.", "a.localhost"])(
  "the spelling %s does not hide a private host",
  (host) => expect(isPrivateHost(new URL(`http://${host}`).hostname)).toBe(true),
);

test("a name passes only if all of its addresses are public", async () => {
  const look = (...addresses: string[]) =>
    new Promise((resolve, reject) => {
      const lookup = publicLookup(async () => addresses.map((address) => ({ address, family: 4 })));
      lookup("agent.test", {}, (error, address) => (error ? reject(error) : resolve(address)));
    });
  expect(await look("8.8.8.8")).toBe("8.8.8.8");
  await expect(look("8.8.8.8", "10.0.0.1")).rejects.toMatchObject({ failure: "refused" });
});

test("loopback is refused by address and by name, before any request", async () => {
  for (const url of [`${base}/echo`, `http://agent.test:${port}/echo`]) {
    await expect(guarded.fetch(url)).rejects.toMatchObject({
      failure: "refused",
      retryable: false,
      message: expect.stringContaining("--allow-private-urls"),
    });
  }
  expect(paths).toEqual([]);
});

test.each(["file:///a", "agent.test/a", "https://user:secret@agent.test"])("%s is no URL to call", (url) => {
  expect(() => open.check(url)).toThrow(/^The URL(?!.*secret)/);
});

test("it takes and gives what fetch does", async () => {
  const init = { method: "POST", headers: { "x-token": "t" }, body: "hé" };
  for (const response of [
    await open.fetch(`${base}/echo`, init),
    await open.fetch(new Request(`${base}/echo`, init)),
  ]) {
    expect([response.status, await response.text()]).toEqual([418, "POST t hé"]);
  }
  expect((await open.fetch(`${base}/empty`)).status).toBe(204);
});

test("a redirect is not followed", async () => {
  await expect(open.fetch(`${base}/redirect`)).rejects.toMatchObject({ failure: "redirect" });
  expect(paths).toEqual(["/redirect"]);
});

test("the size limit counts what a compressed answer unpacks to", async () => {
  const response = await open.within({ maxBytes: 100_000 })(`${base}/zip`);
  await expect(response.text()).rejects.toMatchObject({ failure: "too_large" });
});

test("the time limit covers a silent server and an unfinished body", async () => {
  const hurried = open.within({ timeoutMs: 200 });
  for (const path of ["/silent", "/drip"]) {
    const reading = hurried(base + path).then((response) => response.text());
    await expect(reading).rejects.toMatchObject({ failure: "timeout", retryable: true });
  }
});

test("a cut connection can be retried, and the caller's own abort stays its own", async () => {
  const reading = open.fetch(`${base}/cut`).then((response) => response.text());
  await expect(reading).rejects.toMatchObject({ failure: "unreachable", retryable: true });

  const controller = new AbortController();
  const response = await open.fetch(`${base}/drip`, { signal: controller.signal });
  controller.abort();
  await expect(response.text()).rejects.toMatchObject({ name: "AbortError" });
});
