import type { Job } from "../../platform/jobs/job.js";
import { supabaseOf } from "../../platform/supabase.js";
import { ledgerConfigOf } from "./config.js";
import { markPublished, unpublishedCheckpoints } from "./queries/ledger.js";
import { parseCheckpoint } from "./verify/checkpoint.js";
import { parseNote } from "./verify/note.js";

/** Copies each space's latest checkpoint to a Storage bucket, where the database's owner cannot rewrite it. */
export const publishCheckpoints: Job = {
  name: "publish",
  everyMs: 10_000,
  isDue: async (bus) =>
    ledgerConfigOf(bus).checkpointBucket !== undefined && (await unpublishedCheckpoints(bus.db)).length > 0,
  async run(bus) {
    const { checkpointBucket } = ledgerConfigOf(bus);
    if (checkpointBucket === undefined) return false;
    const bucket = (await supabaseOf(bus)).storage.from(checkpointBucket);
    for (const { space, checkpoint } of await unpublishedCheckpoints(bus.db)) {
      const { size, root } = parseCheckpoint(checkpoint);
      const keyId = parseNote(checkpoint).signatures[0]?.id ?? [];
      // A file is never replaced. A rival checkpoint of the same size gets another name, and both stay as evidence.
      const marks = [root.subarray(0, 8), keyId].map((bytes) => Buffer.from(bytes).toString("hex"));
      const path = `${space}/${String(size).padStart(16, "0")}-${marks.join("-")}.checkpoint`;
      // A bucket that is limited to text/plain compares the whole header, and refuses a charset.
      const { error } = await bucket.upload(path, checkpoint, { contentType: "text/plain" });
      if (error && !/already exists|duplicate/i.test(error.message)) {
        throw new Error(`The bucket ${checkpointBucket} refused a checkpoint: ${error.message}`);
      }
      await markPublished(bus.db, space, checkpoint);
    }
    return false;
  },
};
