// Asks in English for what was remembered in another language, with the default model and with --multilingual.
// The texts are a program's messages and their translations, from the gettext catalogues that Linux systems carry.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { drained, memoryOf, type Server, withServer } from "../support/server.js";

const { values: options } = parseArgs({
  options: {
    folder: { type: "string", default: "/usr/share/locale" },
    catalogue: { type: "string", default: "git" },
    pairs: { type: "string", default: "100" },
    languages: { type: "string", default: "de,es,ru,zh_CN" },
  },
});
const languages = options.languages.split(",");
const pairsInLanguage = Number(options.pairs);

/** Whole sentences of plain words: a placeholder or an option's name would be found by words alone. */
function pairsOf(language: string): [english: string, translation: string][] {
  const file = readFileSync(join(options.folder, language, "LC_MESSAGES", `${options.catalogue}.mo`));
  function textAt(table: number, place: number): string {
    const entry = file.readUInt32LE(table) + 8 * place;
    const start = file.readUInt32LE(entry + 4);
    return file.toString("utf8", start, start + file.readUInt32LE(entry));
  }
  const pairs = Array.from({ length: file.readUInt32LE(8) }, (_, place): [string, string] => [
    textAt(12, place),
    textAt(16, place),
  ]).filter(
    ([english, translation]) =>
      /^(?:[A-Za-z]?[a-z]+,? ){6,}[a-z]+\.?$/.test(english) && english !== translation,
  );
  const step = Math.max(1, Math.floor(pairs.length / pairsInLanguage));
  return pairs.filter((_, place) => place % step === 0).slice(0, pairsInLanguage);
}

async function shareFoundFirst(server: Server, language: string): Promise<string> {
  const [space, pairs] = [language.toLowerCase().replace("_", "-"), pairsOf(language)];
  const ids: string[] = [];
  for (const [, body] of pairs)
    ids.push((await server.client.remember({ body, verbatim: true }, { space })).id);
  await drained(server, space);
  let found = 0;
  for (const [place, [query]] of pairs.entries()) {
    const { results } = await server.client.recall({ query, limit: 1 }, { space });
    found += Number(results[0]?.id === ids[place]);
  }
  return `${found} of ${pairs.length}`;
}

console.log(`| Flags | ${languages.join(" | ")} | Memory |\n|---|${"---|".repeat(languages.length)}---|`);
for (const flags of [[], ["--multilingual"]]) {
  const data = mkdtempSync(join(tmpdir(), "ctxbus-languages-"));
  await withServer(data, flags, async (server) => {
    const shares: string[] = [];
    for (const language of languages) shares.push(await shareFoundFirst(server, language));
    console.log(
      `| ${flags.join(" ") || "none"} | ${shares.join(" | ")} | ${Math.round(memoryOf(server.process))} MB |`,
    );
  }).finally(() => rmSync(data, { recursive: true }));
}
