import { pushUpdates } from "../a2a/tasks/push.js";
import { publishCheckpoints } from "../ledger/publish.js";
import { sealLogs } from "../ledger/seal.js";
import { embedContexts } from "../recall/embed-job.js";
import { indexWords, mergeWords } from "../recall/index-words.js";
import { deliverTasks } from "../relay/dispatch/deliver.js";
import { refreshCards } from "../relay/registry/refresh.js";
import { tallyTrust } from "../relay/trust/tally.js";
import type { Job } from "./job.js";
import { tidy } from "./tidy.js";

export const jobs: readonly Job[] = [
  sealLogs,
  indexWords,
  mergeWords,
  embedContexts,
  deliverTasks,
  pushUpdates,
  tallyTrust,
  refreshCards,
  publishCheckpoints,
  tidy,
];
