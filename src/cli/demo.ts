import { randomUUID } from "node:crypto";
import type { Command } from "commander";
import { BusError } from "../core/errors.js";
import { type Connection, connect, keyFor, withConnection } from "./connection.js";
import { print } from "./output.js";

export function addDemoCommand(program: Command): void {
  withConnection(
    program
      .command("demo")
      .description("Have scripted agents work through one decision over A2A, in the space demo."),
  ).action(demo);
}

async function demo(options: Connection): Promise<void> {
  const { url, space = "demo" } = options;
  const rest = connect({ ...options, space });
  await rest.createSpace({ name: space });
  const say = await a2aClient(`${url.replace(/\/+$/, "")}/spaces/${space}/`, keyFor(options));
  const show = (agent: string, act: string, id: string): void =>
    print(`${agent.padEnd(9)} ${act.padEnd(66)} ${id}`);

  async function tell(agent: string, act: string, header: string[], body: string): Promise<string> {
    const { id, error } = await say({ text: [`#From: ${agent}`, ...header, "", body].join("\n") });
    show(agent, act, id ?? error.hold);
    return id;
  }
  const opening = (mode: string, context: string, action: string): string[] => [
    `#Mode: ${mode}`,
    `#Context: ${context}`,
    `#ActionType: ${action}`,
    "#TargetZone: /billing/export/",
  ];

  const volume = await tell(
    "analyst",
    "notes how many invoices a night brings",
    ["#Mode: Capture", "#Context: Invoice volume is about 40,000 a night", "#TargetZone: /billing/export/"],
    "Counted over one week of the `invoices` table. The largest customer has **1,900** invoices a night.",
  );
  const handoff = await tell(
    "planner",
    "hands the design of the export to the coder",
    [
      ...opening("Build", "Design the nightly invoice export", "Scaffold"),
      "#Priority: High",
      "#To: coder",
      `#Refs: ${volume}`,
      "==handoff==",
    ],
    "Finance needs every invoice of the day by 06:00. Propose a format and a schedule. Leave the ledger tables alone.",
  );
  await tell(
    "coder",
    "acknowledges it",
    [`#Context_Ref: ${handoff}`, "#Mode_Ack: Build", "#Priority_Ack: High", "==accept=="],
    "On it. I will size it from the analyst's count.",
  );
  const proposal = await tell(
    "coder",
    "proposes one CSV file, built in memory",
    [`reply_${handoff}`, "#Context: Proposal: one CSV file, built in memory", `#Refs: ${volume}`],
    "At 40,000 rows the file is about 12 MB:\n\n- read the day's invoices in one query\n- write one CSV file\n- upload it at 02:00",
  );
  const reason = "That week had no month-end. The last one brought 2.1 million invoices.";
  await say({ data: { skill: "feedback", ref: volume, verdict: "dispute", from: "reviewer", reason } });
  show("reviewer", "disputes the count: it missed month-end", volume);
  const first = await tell(
    "planner",
    "commits to the proposal all the same",
    [...opening("Commit", "Export invoices as one CSV file", "Execute"), `#Refs: ${proposal}`],
    "We build the export as the coder proposed: one CSV file, at 02:00.",
  );
  const test = await tell(
    "reviewer",
    "shows that it fails at month-end",
    [
      ...opening("Review", "The single file runs out of memory at month-end", "Reflect"),
      "#Priority: Critical",
    ],
    "Replayed the last month-end on staging: the job was killed at 3.9 GB. Streaming one file for each customer peaked at 140 MB.",
  );
  const decision = await tell(
    "planner",
    "supersedes its decision",
    [
      ...opening("Commit", "Stream one CSV file for each customer", "Execute"),
      "#Priority: High",
      `#Refs: ${test}`,
      `#Supersedes: ${first}`,
    ],
    "The export streams from a cursor, and writes **one CSV file for each customer**. It starts at 01:00, so that month-end is done by 06:00.",
  );
  await tell(
    "planner",
    "asks for a runbook, and gets no answer",
    [
      ...opening("Organize", "Write the runbook for the export", "Summarize"),
      "#To: writer",
      `#Refs: ${decision}`,
      "==handoff==",
    ],
    "One page: how to rerun a night, and whom to tell.",
  );
  await tell(
    "deployer",
    "uses a Mode that ATP lacks, and is held",
    [...opening("Deploy", "Roll out the export", "Execute"), "#Priorty: High"],
    "Tonight, to all regions.",
  );

  const question = "Do we export invoices as one CSV file?";
  const [best] = (await say({ text: question })).results;
  print(
    `\nA new agent asks: ${question}\nThe bus answers:  ${best?.record.context}\n                  ${best?.citation}`,
  );
  const { findings } = await rest.trace({ ref: first });
  print(
    `\nAn auditor traces the first decision:\n${findings.map(({ message }) => `  ! ${message}`).join("\n")}`,
  );
  print(
    `\nSee it at ${url}/#/${space}/trace/${first}, or in the vault, or with:\n  ctxbus trace ${first} --space ${space}`,
  );
}

// biome-ignore lint/suspicious/noExplicitAny: each skill's answer has a shape of its own
async function a2aClient(url: string, key: string | undefined): Promise<(part: object) => Promise<any>> {
  const [{ Part, SendMessageRequest }, { ClientFactory }] = await Promise.all([
    import("@a2a-js/sdk"),
    import("@a2a-js/sdk/client"),
  ]);
  const client = await new ClientFactory().createFromUrl(`${url}.well-known/agent-card.json`, "");
  const serviceParameters: Record<string, string> = key ? { Authorization: `Bearer ${key}` } : {};
  return async (part) => {
    const message = {
      messageId: randomUUID(),
      contextId: "invoice-export",
      role: "ROLE_USER",
      parts: [part],
    };
    // A run before this one left a hold that waits in the conversation, and would take any message for its correction.
    if (JSON.stringify(part).includes("#Mode: Deploy"))
      message.contextId = `rollout-${randomUUID().slice(0, 8)}`;
    const answer = await client.sendMessage(SendMessageRequest.fromJSON({ message }), { serviceParameters });
    const parts = ("parts" in answer ? answer.parts : (answer.status?.message?.parts ?? [])).map(
      (one) => Part.toJSON(one) as { data?: { error?: { hold?: string } } },
    );
    const data = parts.find((one) => one.data)?.data;
    if (data?.error && !data.error.hold) throw BusError.fromJSON(data as never);
    return data;
  };
}
