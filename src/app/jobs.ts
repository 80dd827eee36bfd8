import { pushUpdates } from "../api/a2a/tasks/push.js";
import { expire } from "../features/audit/erasure/expire.js";
import { publishCheckpoints } from "../features/ledger/publish.js";
import { sealLogs } from "../features/ledger/seal.js";
import { embedContexts } from "../features/recall/embed-job.js";
import { indexWords, mergeWords, upgradeWords } from "../features/recall/index-words.js";
import { deliverTasks } from "../features/relay/dispatch/deliver.js";
import { refreshCards } from "../features/relay/registry/refresh.js";
import { tallyTrust } from "../features/relay/trust/tally.js";
import type { Job } from "../platform/jobs/job.js";
import { tidy } from "./tidy.js";

export const jobs: readonly Job[] = [
  sealLogs,
  indexWords,
  mergeWords,
  upgradeWords,
  embedContexts,
  deliverTasks,
  pushUpdates,
  tallyTrust,
  refreshCards,
  publishCheckpoints,
  expire,
  tidy,
];
