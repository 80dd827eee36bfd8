import { existsSync, statSync } from "node:fs";

const path = ".env";
/** The file may be an application's, so only what is meant for ctxbus is taken. */
const ownVariable = /^(?:CTXBUS_|OTEL_|HF_|(?:HTTPS?|NO)_PROXY$)/;
const servers = { DATABASE_URL: /^postgres(?:ql)?:\/\//, REDIS_URL: /^rediss?:\/\// };

/** Reads `.env` in the working folder. A variable that is set wins over it. */
export async function loadEnvFile(isServer: boolean): Promise<void> {
  // A Python project may have a folder of this name.
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const [{ parse }, { readText }] = await Promise.all([import("dotenv"), import("./files.js")]);
  const written = Object.entries(parse(await readText(path)));
  const values = Object.fromEntries(written.map(([name, value]) => [name.toUpperCase(), value]));
  const take = (name: string): void => {
    if (values[name] && !process.env[name]) process.env[name] = values[name];
  };
  for (const name of Object.keys(values).filter((one) => ownVariable.test(one))) take(name);

  const data = process.env.CTXBUS_DATA || "ctxbus-data";
  if (!existsSync(`${data}/postgres`)) {
    for (const [name, form] of Object.entries(servers)) if (form.test(values[name] ?? "")) take(name);
  } else if (
    isServer &&
    values.DATABASE_URL &&
    !process.env.DATABASE_URL &&
    !process.env.CTXBUS_DATABASE_URL
  ) {
    console.error(
      `${data} has a database, so DATABASE_URL in .env is not used. To use it, name it CTXBUS_DATABASE_URL.`,
    );
  }
}
