// The process that `ctxbus up` starts: `ctxbus serve`, as the one personal bus.
import { rmSync } from "node:fs";
import { runProgram } from "../../program.js";
import { writeState } from "../home.js";
import { claimedExitCode, claimPersonalBus } from "./claim.js";
import { busFiles } from "./personal.js";

if (!(await claimPersonalBus())) process.exit(claimedExitCode);
writeState(busFiles.pid(), process.pid);
process.on("exit", () => rmSync(busFiles.pid(), { force: true }));
await runProgram();
