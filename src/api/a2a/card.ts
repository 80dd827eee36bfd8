import { createPublicKey, sign } from "node:crypto";
import { canonicalJson, sha256Hex } from "../../core/context/hash.js";
import { defaultSpace } from "../../core/context/space-name.js";
import { accessConfigOf } from "../../features/access/config.js";
import { isLocalMode } from "../../features/access/local-mode.js";
import { subjects } from "../../features/catalogue.js";
import { secretsFor } from "../../features/ledger/keys.js";
import type { Bus } from "../../platform/bus.js";
import { packageVersion } from "../../platform/package.js";
import { atpExtension } from "./skills/interpret.js";

export interface CardRequest {
  /** Where the caller reaches the bus, without a space. */
  url: string;
  space: string;
  /** With the skills for operators too. */
  extended: boolean;
  /** With the fields of 0.3 too, so that one card serves clients of both versions. */
  withOlder: boolean;
}

const grpcPorts = new WeakMap<Bus, number>();

/** From now on, the card offers gRPC on this port. */
export function offerGrpc(bus: Bus, port: number): void {
  grpcPorts.set(bus, port);
}

const modes = ["text/plain", "application/json"];

export async function agentCard(bus: Bus, { url, space, extended, withOlder }: CardRequest): Promise<object> {
  const base = space === defaultSpace ? url : `${url}/spaces/${space}`;
  const grpcPort = grpcPorts.get(bus);
  const grpc = grpcPort && {
    url: `${new URL(url).hostname}:${grpcPort}`,
    protocolBinding: "GRPC",
    protocolVersion: "1.0",
    ...(space !== defaultSpace && { tenant: space }),
  };
  const card = {
    name: "ctxbus",
    description:
      "A memory bus for agents. Send an ATP message, or a sentence that starts with 'Remember that', and get a ctx_ id. " +
      "Send an id to get that context with its replies and reliability. Ask a question to recall what is known.",
    version: packageVersion,
    supportedInterfaces: [
      { url: `${base}/a2a`, protocolBinding: "JSONRPC", protocolVersion: "1.0" },
      { url: `${base}/a2a/rest`, protocolBinding: "HTTP+JSON", protocolVersion: "1.0" },
      ...(grpc ? [grpc] : []),
      { url: `${base}/a2a`, protocolBinding: "JSONRPC", protocolVersion: "0.3" },
    ],
    capabilities: {
      streaming: true,
      pushNotifications: true,
      extendedAgentCard: true,
      extensions: [
        {
          uri: atpExtension,
          description: "ATP tags may travel as an object in a message's metadata, under this URI.",
        },
      ],
    },
    defaultInputModes: modes,
    defaultOutputModes: modes,
    skills: skills(extended),
    ...(await securityOf(bus, withOlder)),
    ...(withOlder && {
      url: `${base}/a2a`,
      protocolVersion: "0.3.0",
      preferredTransport: "JSONRPC",
      supportsAuthenticatedExtendedCard: true,
    }),
  };

  // A verifier of 1.0 reads the card into its own model first. One of 0.3 takes the JSON as it came.
  const { canonicalizeAgentCard } = await import("@a2a-js/sdk");
  const payloads = new Set([canonicalizeAgentCard(card as never), canonicalJson(card)]);
  return {
    ...card,
    signatures: [...payloads].map((payload) => signatureOf(bus, payload, `${url}/.well-known/jwks.json`)),
  };
}

function skills(extended: boolean): object[] {
  return Object.entries(subjects).flatMap(([subject, operations]) =>
    operations
      .filter(({ audience }) => extended || audience === "agents")
      .map(({ name, summary, description, examples, effect, textField }) => ({
        id: name,
        name,
        description: [summary, description].filter(Boolean).join(" "),
        tags: [subject, effect],
        examples: examples ?? [JSON.stringify({ skill: name })],
        inputModes: textField === "message" ? [...modes, "*/*"] : modes,
        outputModes: modes,
      })),
  );
}

/** The fields of a card that say how a caller proves itself to the bus. */
export async function securityOf(bus: Bus, withOlder: boolean): Promise<object> {
  if (await isLocalMode(bus)) return {};
  const schemes = securitySchemes(bus);
  return {
    securitySchemes: Object.fromEntries(
      schemes.map(([name, current, older]) => [name, { ...current, ...(withOlder && older) }]),
    ),
    securityRequirements: schemes.map(([name]) => ({ schemes: { [name]: {} } })),
    ...(withOlder && { security: schemes.map(([name]) => ({ [name]: [] })) }),
  };
}

function securitySchemes(bus: Bus): [name: string, current: object, older: object][] {
  const config = accessConfigOf(bus);
  const http = (scheme: string): [string, object, object] => [
    scheme,
    { httpAuthSecurityScheme: { scheme } },
    { type: "http", scheme },
  ];
  const schemes: [string, object, object][] = [
    http("bearer"),
    [
      "apiKey",
      { apiKeySecurityScheme: { location: "header", name: "X-API-Key" } },
      { type: "apiKey", in: "header", name: "X-API-Key" },
    ],
    http("basic"),
  ];
  if (config.oidcIssuer) {
    const openIdConnectUrl = `${config.oidcIssuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
    schemes.push([
      "oidc",
      { openIdConnectSecurityScheme: { openIdConnectUrl } },
      { type: "openIdConnect", openIdConnectUrl },
    ]);
  }
  const description = "A client certificate whose common name has a key.";
  if (config.tlsClientCa)
    schemes.push(["mtls", { mtlsSecurityScheme: { description } }, { type: "mutualTLS" }]);
  return schemes;
}

export function cardKeys(bus: Bus): { keys: [{ kid: string }] } {
  const jwk = createPublicKey(secretsFor(bus).cardKey).export({ format: "jwk" });
  const key = { ...jwk, kid: sha256Hex(jwk.x ?? "").slice(0, 16), alg: "EdDSA", use: "sig" };
  return { keys: [key] };
}

function signatureOf(bus: Bus, payload: string, jku: string): { protected: string; signature: string } {
  const encoded = (text: string): string => Buffer.from(text).toString("base64url");
  const header = encoded(JSON.stringify({ alg: "EdDSA", typ: "JOSE", kid: cardKeys(bus).keys[0].kid, jku }));
  const signature = sign(null, Buffer.from(`${header}.${encoded(payload)}`), secretsFor(bus).cardKey);
  return { protected: header, signature: signature.toString("base64url") };
}
