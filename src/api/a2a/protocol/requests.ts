// The parameters of every method but the two that send a message.
import { z } from "zod";
import { taskStates } from "../../../core/a2a/model.js";
import { limits } from "../../../core/limits.js";
import { isObject } from "../../../core/text/json.js";
import { invalidParams } from "./errors.js";

const Id = z
  .string()
  .max(limits.nameLength)
  .refine((id) => !id.includes("\0") && id.isWellFormed(), "holds a NUL or a lone surrogate");

/** ProtoJSON and query strings both write numbers as strings. */
const count = (most: number, least = 0) =>
  z.preprocess(
    (value) => (typeof value === "string" && /^-?\d+$/.test(value) ? Number(value) : value),
    z.int().min(least).max(most),
  );

const HistoryLength = count(2 ** 31 - 1);

/** It becomes the value of an HTTP header. */
const HeaderText = z
  .string()
  .max(8192)
  .regex(/^[\x20-\x7e]+$/, "must be printable ASCII");

/** An object that also takes its fields' names from the .proto file, and treats null and "" as absent. */
function protoObject<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.preprocess((value) => {
    if (!isObject(value)) return value;
    const present = Object.entries(value).filter(([, item]) => item !== null && item !== "");
    return Object.fromEntries(
      present.map(([name, item]) => [name.replace(/_([a-z])/g, (_, letter) => letter.toUpperCase()), item]),
    );
  }, z.object(shape));
}

export const TaskRequest = protoObject({ id: Id, historyLength: HistoryLength.optional() });

export const ListTasksRequest = protoObject({
  contextId: Id.optional(),
  status: z
    .preprocess(
      (value) => (typeof value === "number" ? ["TASK_STATE_UNSPECIFIED", ...taskStates][value] : value),
      z.enum([...taskStates, "TASK_STATE_UNSPECIFIED"]),
    )
    .transform((state) => (state === "TASK_STATE_UNSPECIFIED" ? undefined : state))
    .optional(),
  pageSize: count(100, 1).default(50),
  pageToken: z.string().optional(),
  historyLength: HistoryLength.optional(),
  statusTimestampAfter: z.iso.datetime({ offset: true }).optional(),
  includeArtifacts: z.union([z.boolean(), z.stringbool()]).default(false),
});

const pushFields = {
  id: Id.optional(),
  url: z.string().max(2048),
  token: HeaderText.optional(),
  authentication: protoObject({
    scheme: z.string().optional(),
    // Before 1.0 it was a list.
    schemes: z.array(z.string()).optional(),
    credentials: HeaderText.optional(),
  })
    .transform(({ scheme, schemes, credentials }) => ({ scheme: scheme ?? schemes?.[0], credentials }))
    .pipe(
      z.object({
        scheme: z.string().regex(/^[\w.~+-]{1,64}$/, "must be the name of an HTTP scheme, such as Bearer"),
        credentials: z.string().or(z.undefined()),
      }),
    )
    .optional(),
};

const NewPushConfig = protoObject(pushFields);
export type NewPushConfig = z.infer<typeof NewPushConfig>;

export const CreatePushRequest = protoObject({ ...pushFields, taskId: Id });
export const PushRequest = protoObject({ taskId: Id, id: Id });
export const ListPushRequest = protoObject({ taskId: Id });

export function readParams<Output>(schema: z.ZodType<Output>, params: unknown, root = ""): Output {
  const result = schema.safeParse(params);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => {
    const name = [root, ...path].filter((step) => step !== "").join(".");
    return `${name || "params"}: ${message}`;
  });
  throw invalidParams(`${problems.slice(0, 5).join("; ")}.`);
}

export function readHistoryLength(value: unknown): number | undefined {
  return value === undefined ? undefined : readParams(HistoryLength, value, "configuration.historyLength");
}

export function readPushConfig(value: unknown): NewPushConfig {
  return readParams(NewPushConfig, value, "configuration.taskPushNotificationConfig");
}
