import { bandFloors, type Reliability } from "../../src/core/context/reliability.js";
import type { Vault } from "./vault.js";

const day = 86_400_000;

export interface Address {
  space: string;
  id: string;
}

/** When each note's band will next change, in a file for each day, so that no note has to be read to know. */
export class Fading {
  readonly #vault: Vault;
  readonly #unsaved = new Map<number, string>();
  /** Nothing is due before this. */
  #earliest = -Infinity;

  constructor(vault: Vault) {
    this.#vault = vault;
  }

  note(
    { space, id }: Address,
    { band, strength, anchoredAt, halfLifeDays, pinnedAt }: Reliability,
    now: number,
  ): void {
    if (band === "stale" || pinnedAt) return;
    const crossing = Date.parse(anchoredAt) + Math.log2(strength / bandFloors[band]) * halfLifeDays * day;
    // If this clock is ahead of the bus's, the band has not changed there yet.
    const due = Math.ceil(Math.max(crossing, now + 1000));
    const file = Math.floor(due / day);
    this.#unsaved.set(file, `${this.#unsaved.get(file) ?? ""}${due} ${space} ${id}\n`);
    this.#earliest = Math.min(this.#earliest, due);
  }

  save(): void {
    for (const [file, lines] of this.#unsaved) {
      this.#vault.files.append(this.#vault.ownPath(`fading/${file}`), lines);
      this.#unsaved.delete(file);
    }
  }

  /** Refreshes the notes that are due, and forgets them only afterwards. */
  async renew(now: number, refresh: (address: Address) => Promise<void>): Promise<void> {
    if (now < this.#earliest) return;
    const { files } = this.#vault;
    let earliest = (Math.floor(now / day) + 1) * day;
    for (const { name } of files
      .list(this.#vault.ownPath("fading"))
      .filter((file) => Number(file.name) <= now / day)) {
      const path = this.#vault.ownPath(`fading/${name}`);
      const lines = (files.read(path)?.bytes.toString() ?? "")
        .split("\n")
        .filter((line) => /^\d+ \S+ ctx_[0-9a-f]{16,}$/.test(line));
      const later = lines.filter((line) => Number.parseInt(line, 10) > now);
      for (const line of later) earliest = Math.min(earliest, Number.parseInt(line, 10));
      if (later.length === lines.length) continue;
      const due = lines
        .filter((line) => Number.parseInt(line, 10) <= now)
        .map((line) => line.slice(line.indexOf(" ") + 1));
      for (const [space = "", id = ""] of [...new Set(due)].map((line) => line.split(" ")))
        await refresh({ space, id });
      if (later.length > 0) files.replace(path, `${later.join("\n")}\n`);
      else files.remove(path);
    }
    this.#earliest = this.#unsaved.size > 0 ? -Infinity : earliest;
    this.save();
  }
}
