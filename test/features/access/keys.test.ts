import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { Agent, fetch as fetchWith } from "undici";
import { expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { day, refusal, startBus } from "../../support/bus.js";
import { newStore, tempFolder } from "../../support/database.js";
import { a2a, listen, rawGet } from "../../support/http.js";
import { ctxbus, serve, storeFlags } from "../../support/program.js";

const adminKey = "the-admin-key";

test("local mode refuses a proxy and a web page, and ends for good with the first key", async () => {
  const { url, client, config, bus } = await startBus();
  const foreign = [
    { host: "evil.example" },
    { origin: "https://evil.example" },
    { origin: "http://127.0.0.1:1" },
    { "x-forwarded-for": "10.0.0.1" },
    { forwarded: "for=x" },
  ];
  for (const headers of foreign as Record<string, string>[]) {
    for (const path of ["/v1/status", "/.well-known/agent-card.json", "/"])
      expect((await rawGet(url + path, headers)).status).toBe(403);
  }
  expect((await rawGet(`${url}/v1/status`, { origin: url })).status).toBe(200);

  await client.createKey({ agent: "ann" });
  expect((await refusal(client.status())).status).toBe(401);
  const file = join(config.data!, "admin.key");
  expect(statSync(file).mode & 0o077).toBe(0);
  const { keys } = JSON.parse(
    (await ctxbus(["keys", "list", "--json", "--url", url, "--data", config.data!])).stdout,
  );
  const admin = createClient({ url, key: readFileSync(file, "utf8").trim() });
  for (const { id } of keys.sort((one: any) => (one.agent ? -1 : 1))) await admin.revokeKey({ id });
  await bus.close();
  const again = await startBus(config);
  expect((await refusal(again.client.status())).status).toBe(401);
});

test("a key is bound to its agent, spaces, time and rate, and travels in three ways", async () => {
  const { url, client, clock, bus } = await startBus({ adminKey });
  const { key } = await client.createKey({
    agent: "ann",
    spaces: ["mine"],
    expiresAt: new Date(Date.now() + day).toISOString(),
  });
  const ann = createClient({ url, key, space: "mine" });
  const { id } = await ann.remember({ body: "Mine" });
  expect(await ann.resolve({ ref: id })).toMatchObject({ actor: "ann", record: { from: "ann" } });
  for (const call of [
    ann.remember({ message: "#From: bob\n\nForged" }),
    ann.feedback({ ref: id, verdict: "pin", from: "bob" }),
    ann.import({ lines: '{"from":"bob","body":"x"}' }),
  ].map(refusal)) {
    expect((await call).status).toBe(403);
  }
  for (const headers of [{ "x-api-key": key! }, { authorization: `Basic ${btoa(`:${key}`)}` }])
    expect((await fetch(`${url}/v1/whoami`, { headers })).status).toBe(200);
  expect((await ann.spaces()).spaces.map(({ name }) => name)).toEqual(["mine"]);
  expect(
    JSON.stringify([await client.keys(), await bus.db.query("select * from ctxbus.keys")]),
  ).not.toContain(key);

  const elsewhere = await client.remember({ body: "In the default space" });
  const [hidden, missing] = await Promise.all(
    [elsewhere.id, "ctx_0000000000000000"].map((ref) => refusal(ann.resolve({ ref }))),
  );
  expect(JSON.stringify(hidden).replace(elsewhere.id, "ctx_0000000000000000")).toBe(JSON.stringify(missing));
  clock.pass(2 * day);
  expect((await refusal(ann.status())).status).toBe(401);

  const limited = { authorization: `Bearer ${(await client.createKey({ rateLimit: 2 })).key}` };
  const answers = [];
  for (let call = 0; call < 3; call++) answers.push(await fetch(`${url}/v1/whoami`, { headers: limited }));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 429]);
  expect(Number(answers[2]!.headers.get("retry-after"))).toBeGreaterThan(0);
});

test("an admin of one space cannot reach further through keys, spaces or rotation", async () => {
  const { url, client } = await startBus({ adminKey });
  const theirs = await client.createKey({ spaces: ["theirs"] });
  const mine = await client.createKey({ scopes: ["admin"], spaces: ["mine"] });
  const admin = createClient({ url, key: mine.key, space: "mine" });
  for (const call of [
    () => admin.createKey({ spaces: ["*"] }),
    () => admin.createSpace({ name: "new" }),
    () => admin.rotate(),
  ])
    expect((await refusal(call())).status).toBe(403);
  expect((await refusal(admin.revokeKey({ id: theirs.id }))).status).toBe(404);
  expect((await admin.keys()).keys.map(({ id }) => id)).toEqual([mine.id]);
  expect((await refusal(client.remember({ body: "x" }, { space: "unmade" }))).code).toBe("unknown_space");
});

test("a token is checked for its signature, issuer, audience and time", async () => {
  const [pair, stranger] = await Promise.all([generateKeyPair("ES256"), generateKeyPair("ES256")]);
  const keys = [await exportJWK(pair.publicKey)];
  const issuer: { url: string } = await listen((request, response) =>
    response.end(JSON.stringify(request.url === "/keys" ? { keys } : { jwks_uri: `${issuer.url}/keys` })),
  );
  const { url } = await startBus({ oidcIssuer: issuer.url, oidcAudience: "bus" });
  const now = Math.floor(Date.now() / 1000);
  async function whoami(claims: object, signer = pair.privateKey) {
    const token = new SignJWT({
      iss: issuer.url,
      aud: "bus",
      sub: "u1",
      exp: now + 60,
      scope: "openid ctxbus:read",
      agent: "ann",
      ...claims,
    });
    return createClient({ url, key: await token.setProtectedHeader({ alg: "ES256" }).sign(signer) }).whoami();
  }
  expect(await whoami({})).toMatchObject({
    actor: "oidc:u1",
    agent: "ann",
    scopes: ["read"],
    spaces: ["default"],
  });
  for (const claims of [
    { iss: "https://other.example" },
    { aud: "other" },
    { exp: now - 120 },
    { exp: undefined },
    { nbf: now + 600 },
  ])
    expect((await refusal(whoami(claims))).status).toBe(401);
  expect((await refusal(whoami({}, stranger.privateKey))).status).toBe(401);
});

test("over TLS, a client certificate from the trusted authority stands in for a secret", async () => {
  const folder = tempFolder();
  function certificate(name: string, subject: string, signer?: string) {
    const [key, cert] = [join(folder, `${name}.key`), join(folder, `${name}.pem`)];
    const signing = signer
      ? ["-CA", join(folder, `${signer}.pem`), "-CAkey", join(folder, `${signer}.key`)]
      : [];
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -addext subjectAltName=IP:127.0.0.1".split(
        " ",
      );
    execFileSync(
      "openssl",
      [...request, "-subj", `/CN=${subject}`, "-keyout", key, "-out", cert, ...signing],
      { stdio: "pipe" },
    );
    return { key, cert };
  }
  const [ca, server, ann, forged] = [
    certificate("ca", "ca"),
    certificate("server", "bus", "ca"),
    certificate("ann", "ann", "ca"),
    certificate("forged", "ann"),
  ];
  const { url } = await startBus({
    adminKey,
    tlsCert: server.cert,
    tlsKey: server.key,
    tlsClientCa: ca.cert,
  });
  function clientOf(own?: typeof ca, key?: string) {
    const dispatcher = new Agent({
      connect: {
        ca: readFileSync(ca.cert),
        ...(own && { cert: readFileSync(own.cert), key: readFileSync(own.key) }),
      },
    });
    return createClient({
      url,
      key,
      fetch: ((input: string, init: object) => fetchWith(input, { ...init, dispatcher })) as any,
    });
  }
  await clientOf(undefined, adminKey).createKey({ certificate: "ann", agent: "ann" });
  expect((await clientOf(ann).whoami()).actor).toBe("ann");
  expect((await refusal(clientOf(forged).whoami())).status).toBe(401);
});

test("the log has request ids, and neither a secret nor a message's text", async () => {
  const running = await serve([...storeFlags(await newStore()), "--model", "none", "--log-level", "debug"], {
    CTXBUS_ADMIN_KEY: adminKey,
  });
  expect(running.output.stdout).toContain("the admin key is in CTXBUS_ADMIN_KEY");
  const client = createClient({ url: running.url, key: adminKey, headers: { "x-request-id": "trace-me" } });
  await client.remember({ body: "xyzzy" });
  await Promise.allSettled([
    client.remember({ mode: "xyzzy" }),
    client.resolve({ ref: "xyzzy" }),
    client.watch({ thread: "xyzzy" }),
    a2a(running.url, "xyzzy").say("xyzzy"),
  ]);
  await running.stop();
  const lines = running.output.stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ requestId: "trace-me", route: "/v1/contexts", status: 201 }),
  );
  expect(running.output.stderr + running.output.stdout).not.toMatch(/xyzzy|the-admin-key/);
});
