// Remembers and resolves with the official JavaScript client.      node examples/a2a-client.mjs [URL]
import { randomUUID } from "node:crypto";
import { SendMessageRequest } from "@a2a-js/sdk";
import { ClientFactory } from "@a2a-js/sdk/client";

const client = await new ClientFactory().createFromUrl(process.argv[2] ?? "http://127.0.0.1:7420");

async function say(text) {
  const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text }] };
  const { parts } = await client.sendMessage(SendMessageRequest.fromJSON({ message }));
  return parts.find(({ content }) => content.$case === "data").content.value;
}

const { id } = await say("Remember that the export runs at night.");
console.log(id, (await say(`reply_${id}`)).record.body);
