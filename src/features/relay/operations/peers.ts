import { z } from "zod";
import { BusError, messageOf } from "../../../core/errors.js";
import { defineOperation } from "../../../platform/operation/operation.js";
import { outboundOf } from "../../../platform/outbound/of-bus.js";
import { formatKey, parseKey } from "../../ledger/verify/note.js";
import { settingsForWrite } from "../../memory/settings.js";
import { Credentials, sealCredentials } from "../credentials.js";
import { forgetPeers, peerOwner } from "../peers/ask.js";
import { deletePeer, listPeers, type StoredPeer, savePeer } from "../queries/peers.js";
import { PeerView } from "../registry/view.js";

const PeerName = z
  .string()
  .regex(/^[a-z0-9-]{1,63}$/, "must be 1 to 63 lower-case letters, digits and hyphens");

function viewOf({ name, url, verifierKey, credentials, addedAt }: StoredPeer): PeerView {
  return { name, url, verifierKey, hasCredentials: credentials !== null, addedAt: addedAt.toISOString() };
}

function checkedKey(text: string): string {
  try {
    return formatKey(parseKey(text));
  } catch (error) {
    throw new BusError("invalid_input", messageOf(error));
  }
}

export const addPeer = defineOperation({
  name: "addPeer",
  summary: "List another ctxbus as a peer, to be asked for ids that are unknown here.",
  scope: "admin",
  route: "PUT /v1/peers/{name}",
  effect: "writes",
  input: z.strictObject({
    name: PeerName,
    peerUrl: z
      .string()
      .trim()
      .max(2048)
      .describe("Of the other bus, with /spaces/NAME unless its space is the default."),
    verifierKey: z.string().max(1024).describe("As `ctxbus ledger` prints it there."),
    credentials: Credentials.optional(),
  }),
  output: PeerView,
  async run({ name, peerUrl, verifierKey, credentials }, call) {
    const { bus, space } = call;
    await settingsForWrite(call);
    const { origin, pathname } = (await outboundOf(bus)).check(peerUrl);
    const url = origin + pathname.replace(/(?:\/a2a)?\/*$/, "");
    const sealed = sealCredentials(bus, peerOwner(space, { name, url }), credentials);
    const peer = {
      name,
      url,
      verifierKey: checkedKey(verifierKey),
      credentials: sealed,
      addedAt: new Date(bus.clock.now()),
    };
    await savePeer(bus.db, space, peer);
    forgetPeers(bus);
    return viewOf(peer);
  },
  render: ({ name, url }) => `${name} at ${url} is a peer.`,
});

export const peers = defineOperation({
  name: "peers",
  summary: "List a space's peers.",
  scope: "read",
  route: "GET /v1/peers",
  effect: "reads",
  input: z.strictObject({}),
  output: z.object({ peers: z.array(PeerView) }),
  run: async (_input, { bus, space }) => ({ peers: (await listPeers(bus.db, space)).map(viewOf) }),
  render: (output) =>
    output.peers.map(({ name, url }) => `${name}  ${url}`).join("\n") || "This space has no peers.",
});

export const removePeer = defineOperation({
  name: "removePeer",
  summary: "Remove a peer. The contexts that came from it stay.",
  scope: "admin",
  route: "DELETE /v1/peers/{name}",
  effect: "destroys",
  input: z.strictObject({ name: PeerName }),
  output: z.object({ name: z.string() }),
  async run({ name }, { bus, space }) {
    if (!(await deletePeer(bus.db, space, name)))
      throw new BusError("not_found", `This space has no peer named ${name}.`);
    forgetPeers(bus);
    return { name };
  },
  render: ({ name }) => `${name} is no longer a peer.`,
});
