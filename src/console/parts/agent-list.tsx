import type { JSX } from "preact";
import type { Output } from "../../client/index.js";
import { Link } from "./links.js";

const parts = ["alignment", "accuracy", "efficiency"] as const;

/** Registered agents, each with its trust and the parts of that. */
export function AgentList({ agents }: Output<"agents">): JSX.Element {
  return (
    <ul class="list">
      {agents.map(({ name, capabilities, trust, tasks, problem, warnings }) => (
        <li key={name} class="agent">
          <div>
            <h3>
              <Link page="speakers" id={name}>
                {name}
              </Link>
            </h3>
            <p class="muted small">
              {capabilities.join(", ") || "no capability"} · {tasks.working} working, {tasks.queued} queued
            </p>
            {[problem, ...warnings].filter(Boolean).map((text) => (
              <p key={text} class="notice warn small">
                {text}
              </p>
            ))}
          </div>
          {(["score", ...parts] as const).map((part) => (
            <label key={part} class={part === "score" ? "total" : undefined}>
              <span class="capital">
                {part === "score" ? "trust" : part} <b>{trust[part].toFixed(2)}</b>
              </span>
              <progress value={trust[part]} />
            </label>
          ))}
        </li>
      ))}
    </ul>
  );
}
