import type { ComponentChildren, JSX } from "preact";
import type { Output } from "../../client/index.js";
import { useLoad } from "../loading.js";
import { AgentList } from "../parts/agent-list.js";
import { Badge, Facts, Figures, Time } from "../parts/labels.js";
import { ContextLink } from "../parts/links.js";
import { Heading, Loaded } from "../parts/states.js";
import { useSession } from "../session.js";

export function AgentsPage(): JSX.Element {
  const { client } = useSession();
  const load = useLoad(
    // A space that does not exist has no ledger, and the rest is still worth showing.
    () =>
      Promise.all([
        client.status(),
        client.agents(),
        client.tasks({ limit: 20 }),
        client.tasks({ open: true }),
        client.ledger().catch((error: Error) => error),
      ]),
    [],
    3000,
  );
  return (
    <>
      <Heading title="Agents and status" />
      <Loaded load={load}>
        {([status, { agents }, recent, open, ledger]) => (
          <div class="stack">
            <Status status={status} />
            <section class="card">
              <h2>Registered agents</h2>
              {agents.length > 0 ? (
                <AgentList agents={agents} />
              ) : (
                <p class="muted">
                  No agent is registered. To route tasks to one: <code>ctxbus agents add URL</code>
                </p>
              )}
            </section>
            <div class="columns">
              <section class="card">
                <h2>Dispatches</h2>
                <Dispatches
                  tasks={[
                    ...new Map([...open.tasks, ...recent.tasks].map((task) => [task.taskId, task])).values(),
                  ]}
                />
              </section>
              <section class="card">
                <h2>Latest checkpoint</h2>
                {ledger instanceof Error ? (
                  <p class="notice bad">{ledger.message}</p>
                ) : (
                  <Facts
                    rows={[
                      ["Events", ledger.size],
                      ["Root hash", <code key="root">{ledger.checkpoint.split("\n")[2]}</code>],
                      ["Verifier key", <code key="key">{ledger.verifierKey}</code>],
                    ]}
                  />
                )}
              </section>
            </div>
          </div>
        )}
      </Loaded>
    </>
  );
}

function Status({
  status: { contexts, holds, backlog, embedder, mirrors },
}: {
  status: Output<"status">;
}): JSX.Element {
  const figures: [string, ComponentChildren][] = [
    ["Contexts", contexts.toLocaleString()],
    ["Open holds", holds.toLocaleString()],
    ["To embed", backlog.embed.toLocaleString()],
    ["To mirror", backlog.mirror.toLocaleString()],
    ["To seal", backlog.seal.toLocaleString()],
    [embedder.model.replace(/.*\//, ""), <Badge key="embedder" word={embedder.state} />],
  ];
  const problems = [
    embedder.problem && `Embedder: ${embedder.problem}`,
    ...mirrors.map(({ name, problem }) => problem && `Vault (${name}): ${problem}`),
  ];
  return (
    <>
      <Figures rows={figures} />
      {problems.filter(Boolean).map((problem) => (
        <p key={problem} class="notice warn">
          {problem}
        </p>
      ))}
    </>
  );
}

function Dispatches({ tasks }: Output<"tasks">): JSX.Element {
  if (tasks.length === 0) return <p class="muted">No task has been dispatched.</p>;
  return (
    <ul class="list">
      {tasks.map(({ taskId, id, title, state, agent, priority, updatedAt }) => (
        <li key={taskId}>
          <div class="row spread">
            <ContextLink id={id}>{title}</ContextLink> <Badge word={state} />
          </div>
          <p class="muted small">
            {agent} · {priority} · <Time iso={updatedAt} />
          </p>
        </li>
      ))}
    </ul>
  );
}
