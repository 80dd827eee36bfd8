import { rm } from "node:fs/promises";
import { join } from "node:path";
import {
  breakEmbedder,
  breakVault,
  type Deployment,
  type Fault,
  fillDisk,
  restoreBackup,
  type Site,
} from "./deployment.js";
import { busProgram, freePort, runCommand } from "./programs.js";

/** One process, as on a laptop. Its database, keys and vault share the disk. */
export async function embeddedDeployment(site: Site): Promise<Deployment> {
  const { home, disk, endpoint } = site;
  const [data, port] = [join(disk?.folder ?? home, "data"), await freePort()];
  const [url, vault] = [`http://127.0.0.1:${port}`, join(data, "vault")];
  const bus = busProgram(() => [
    "serve",
    "--data",
    data,
    "--port",
    `${port}`,
    "--embeddings-url",
    endpoint.url,
  ]);
  const kill = (): Promise<void> => bus.stop("SIGKILL");

  const faults: Fault[] = [
    { name: "kill a server", weight: 3, strike: () => kill().then(bus.start) },
    { name: "stop a server", weight: 1, strike: () => bus.stop("SIGTERM").then(bus.start) },
    breakEmbedder(site),
    breakVault(vault),
    restoreBackup(site, url, async (file) => {
      await kill();
      await rm(data, { recursive: true });
      await runCommand(["restore", file, "--data", data]);
      await bus.start();
    }),
  ];
  if (disk) {
    faults.push(fillDisk(disk), {
      name: "cut the power",
      weight: 5,
      strike: () => disk.cutPower(kill).then(bus.start),
    });
  }
  return { urls: [url], vault, faults, start: bus.start, kill };
}
