// Feeds one target until it is stopped. It is a process of its own, so that a hang or a full heap ends only it.
import { readFileSync } from "node:fs";
import { inputOf } from "./mutate.js";
import { isNamed, type Setting, type Target, targets } from "./targets.js";

export type Report = { begins: number } | { finding: string };

const slowMs = 3000;

const [name = "", first, settingFile = ""] = process.argv.slice(2);
const setting: Setting = JSON.parse(readFileSync(settingFile, "utf8"));
const { from, read } = targets[name] as Target;
const report = (message: Report): Promise<unknown> => new Promise((sent) => process.send?.(message, sent));

for (let seed = Number(first); process.connected; seed++) {
  const input = inputOf(setting.samples[from], seed);
  await report({ begins: seed });
  const before = process.cpuUsage();
  try {
    await read(input, setting);
  } catch (error) {
    const [message, place = ""] = String((error as Error).stack ?? error).split("\n    ");
    if (!isNamed(error)) await report({ finding: `${message?.slice(0, 200)} ${place}` });
  }
  if (process.cpuUsage(before).user > slowMs * 1000)
    await report({ finding: `It took over ${slowMs} ms of CPU.` });
}
