// Supabase itself cannot run here. The server below is a stand-in for the parts of Auth and Storage that the bus uses.
import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/client/index.js";
import { eventually, refusal, startBus, type TestBus } from "../../support/bus.js";
import { listen } from "../../support/http.js";

const bucket = new Map<string, string>();
let bus: TestBus;
let sign: (claims: object) => Promise<string>;

beforeAll(async () => {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const keys = [{ ...(await exportJWK(publicKey)), kid: "one", alg: "ES256" }];
  const { url } = await listen(async (request, response) => {
    const answer = (status: number, body: object) =>
      void response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    const path = /^\/storage\/v1\/object\/ledger\/(.+)/.exec(request.url!)?.[1];
    if (request.url === "/auth/v1/.well-known/jwks.json") return answer(200, { keys });
    if (!path || request.headers.apikey !== "secret-key") return answer(403, { message: "Refused" });
    // As a bucket that is limited to this type does.
    if (request.headers["content-type"] !== "text/plain")
      return answer(400, { message: "Invalid mime type" });
    if (bucket.has(path))
      return answer(400, { statusCode: "409", error: "Duplicate", message: "The resource already exists" });
    bucket.set(path, await text(request));
    answer(200, { Id: path, Key: `ledger/${path}` });
  });
  sign = (claims) =>
    new SignJWT({
      iss: `${url}/auth/v1`,
      aud: "authenticated",
      sub: "user-1",
      exp: Math.floor(Date.now() / 1000) + 600,
      ...claims,
    })
      .setProtectedHeader({ alg: "ES256", kid: "one", typ: "JWT" })
      .sign(privateKey);
  bus = await startBus({
    adminKey: "the-admin-key",
    supabaseUrl: url,
    supabaseKey: "secret-key",
    supabaseAuth: true,
    checkpointBucket: "ledger",
  });
});

test("a user's token has the spaces and scopes of app_metadata, and no others", async () => {
  const whoami = async (claims: object) => createClient({ url: bus.url, key: await sign(claims) }).whoami();
  const grants = { scopes: ["read", "write"], spaces: ["team"] };
  expect(await whoami({ app_metadata: grants })).toMatchObject({ actor: "supabase:user-1", ...grants });
  expect(await whoami({ user_metadata: grants })).toMatchObject({ scopes: [], spaces: [] });
  for (const claims of [{ iss: "https://other.example/auth/v1" }, { aud: "other" }, { nbf: 4e9 }, { exp: 1 }])
    expect((await refusal(whoami(claims))).status).toBe(401);
  const [header, , signature] = (await sign({})).split(".");
  const forged = [
    header,
    (await sign({ app_metadata: { scopes: ["admin"] } })).split(".")[1],
    signature,
  ].join(".");
  expect((await refusal(createClient({ url: bus.url, key: forged }).whoami())).status).toBe(401);
});

test("each space's checkpoints are copied to the bucket, and none is replaced", async () => {
  const space = await bus.space();
  const checkpoints: string[] = [];
  for (const body of ["One", "Two"]) {
    await space.remember({ body });
    checkpoints.push((await space.ledger()).checkpoint);
    bus.bus.signals.emit("wake", "publish");
    await eventually(() =>
      expect(
        [...bucket].filter(([path]) => path.startsWith(`${space.name}/`)).map(([, note]) => note),
      ).toEqual(checkpoints),
    );
  }
});
