// The bus's own transports and stores under an agent that acts out the A2A test kit's scenarios, which it picks by the
// start of a messageId.      npx tsx test/conformance/scripted-agent.ts PORT GRPC_PORT
import { randomUUID } from "node:crypto";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Agent, Step } from "../../src/api/a2a/agent.js";
import { agentSlot } from "../../src/api/a2a/agent-slot.js";
import { parseConfig } from "../../src/app/config.js";
import { start } from "../../src/app/server.js";
import type { Part, TaskState } from "../../src/core/a2a/model.js";

const state = (name: string, text?: string): Step => ({
  state: `TASK_STATE_${name}` as TaskState,
  parts: text ? [{ text }] : undefined,
});
const artifact = (part: Part, more = {}): Step => ({
  artifact: { artifactId: "result", parts: [part] },
  ...more,
});
const making = (...steps: Step[]) => [state("WORKING"), ...steps, state("COMPLETED")];
const file = { filename: "output.txt", mediaType: "text/plain" };

/** The first prefix that fits applies. */
const scripts: Record<string, Step[]> = {
  "tck-artifact-text": making(artifact({ text: "Generated text content" })),
  "tck-artifact-file-url": making(artifact({ ...file, url: "https://example.com/output.txt" })),
  "tck-artifact-file": making(artifact({ ...file, raw: "dGV4dA==" })),
  "tck-artifact-data": making(artifact({ data: { key: "value", count: 42 } })),
  "tck-input-required": [state("INPUT_REQUIRED", "More, please")],
  "tck-reject-task": [state("REJECTED", "rejected")],
  "tck-stream-001": making(artifact({ text: "Stream hello from TCK" })),
  "tck-stream-003": making(artifact({ text: "Stream task lifecycle" })),
  "tck-stream-ordering-001": making(artifact({ text: "Ordered output" })),
  "tck-stream-artifact-text": making(artifact({ text: "Streamed text content" })),
  "tck-stream-artifact-file": making(artifact({ ...file, raw: "dGV4dA==" })),
  "tck-stream-artifact-chunked": making(
    artifact({ text: "chunk-1 " }),
    artifact({ text: "chunk-2" }, { append: true, lastChunk: true }),
  ),
  "test-resubscribe-message-id": [state("WORKING")],
  "": [state("COMPLETED", "Hello from TCK")],
};
const stepsFor = (messageId: string) =>
  Object.entries(scripts).find(([prefix]) => messageId.startsWith(prefix))![1];

const agent: Agent = {
  async answer({ message: { messageId } }) {
    if (messageId.startsWith("tck-message-response")) return { parts: [{ text: "Direct message response" }] };
    return {
      kind: "scripted",
      subject: randomUUID(),
      steps: stepsFor(messageId),
      memo: { endsAt: Date.now() + 4000 },
    };
  },
  kinds: {
    scripted: {
      progress: async ({ task, memo }) =>
        task.status.state === "TASK_STATE_WORKING" && Date.now() > Number(memo.endsAt)
          ? { steps: [state("COMPLETED")] }
          : undefined,
      resume: async (_task, { message }) => ({ steps: stepsFor(message.messageId) }),
    },
  },
};

const [port, grpcPort] = process.argv.slice(2);
const data = mkdtempSync(join(tmpdir(), "ctxbus-scripted-"));
const { bus, url } = await start(
  parseConfig({ port, grpcPort, data, model: "none", vault: false, allowPrivateUrls: true }, process.env),
  "serve",
);
agentSlot(bus).agent = agent;
console.log(`listening on ${url}`);
