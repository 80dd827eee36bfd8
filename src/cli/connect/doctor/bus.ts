import type { Output } from "../../../client/operations.js";
import { BusError } from "../../../core/errors.js";
import { counted } from "../../../core/text/counted.js";
import { packageVersion } from "../../../platform/package.js";
import { describeBus, type Status, statusOf } from "../bus/describe.js";
import { busFiles } from "../bus/personal.js";
import { call, type Target } from "../bus/target.js";
import { statesIn } from "../home.js";
import { outboxOf } from "../hook/outbox.js";
import { type Finding, note, ok, problem } from "./finding.js";

const restart = "`ctxbus down`, then `ctxbus up`";

/** Checks a bus with its model and vault, through the space that is used on it. */
export async function checkBus(target: Target, space: string | undefined): Promise<Finding[]> {
  const status = await statusOf(target, space).catch((error: unknown) =>
    error instanceof BusError ? error : Promise.reject(error),
  );
  const found =
    status instanceof BusError
      ? [unreachable(target, status)]
      : [
          ok("Bus", describeBus(target, status)),
          ...checkVersion(status),
          ...(await checkKey(target)),
          checkModel(status),
          ...checkVaults(status),
        ];

  const waiting = statesIn(outboxOf(target)).length;
  if (waiting === 0) return found;
  const remedy = target.isPersonal
    ? "Run `ctxbus up` to send them."
    : "The next hook that reaches the bus sends them.";
  return [
    ...found,
    problem("Turns", `Not yet sent: ${counted(waiting, "turn")}, in ${outboxOf(target)}.`, remedy),
  ];
}

function unreachable({ url, isPersonal }: Target, { message, status, details }: BusError): Finding {
  if (status === 401 || status === 403)
    return problem(
      "Bus",
      `${url} refuses: ${message}`,
      `Run \`ctxbus connect CLIENT --url ${url} --key KEY\`.`,
    );
  if (!isPersonal) return problem("Bus", message, "Start that bus, or connect again with another --url.");
  if (details.isDown) return problem("Bus", `No bus is running at ${url}.`, "Run `ctxbus up`.");
  if (details.isForeign)
    return problem("Bus", message, "Give your bus another port: `ctxbus up --port 7421`.");
  return problem("Bus", message, `Read ${busFiles.log()}, and run ${restart}.`);
}

async function checkKey(target: Target): Promise<Finding[]> {
  const { scopes } = await call<Output<"whoami">>(target, "whoami", { deadline: Date.now() + 10_000 });
  const remedy = `Run \`ctxbus connect CLIENT --url ${target.url} --key KEY\` with one that may read and write.`;
  return scopes.includes("write")
    ? []
    : [problem("Bus", "The key may not write, so no turn is kept.", remedy)];
}

function checkVersion({ version }: Status): Finding[] {
  const message = `The bus is version ${version}, and this command ${packageVersion}.`;
  return version === packageVersion ? [] : [note("Bus", message, `If it is your own, run ${restart}.`)];
}

function checkModel({ embedder: { model, state, problem: cause }, backlog }: Status): Finding {
  if (model === "none") return note("Model", "There is none, so recall works by words alone.");
  if (cause) {
    const remedy =
      "Recall works by words meanwhile. Mend the cause, or choose another with `ctxbus up --model NAME`.";
    return problem("Model", `${model} is ${state}. ${cause}`, remedy);
  }
  const behind = backlog.embed > 0 ? `, with ${counted(backlog.embed, "context")} still to read` : "";
  return (state === "ready" ? ok : note)("Model", `${model} is ${state}${behind}.`);
}

function checkVaults({ mirrors }: Status): Finding[] {
  if (mirrors.length === 0) return [note("Vault", "There is none.", "`ctxbus vault sync FOLDER` keeps one.")];
  return mirrors.map(({ name, folder = `The vault of ${name}`, backlog, problem: cause }) =>
    cause
      ? problem("Vault", `${folder}: ${cause}`, "Mend the cause. The mirror tries again by itself.")
      : ok("Vault", `${folder} is ${backlog > 0 ? `${counted(backlog, "event")} behind` : "in sync"}.`),
  );
}
