// A small ext4 file system in a file, which can be filled, and can lose its power. It needs Linux and root.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { chmod, mkdir, readFile, rm, stat, statfs, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { syncFolder } from "../../src/platform/durable.js";
import { until } from "./programs.js";

export interface Disk {
  folder: string;
  /** Takes all the room but this many bytes. */
  fill(leave: number): Promise<void>;
  free(): Promise<void>;
  /** Drops what was not synced. `kill` must end whatever uses the disk, which then comes back. */
  cutPower(kill: () => Promise<unknown>): Promise<void>;
  remove(): Promise<void>;
}

const run = promisify(execFile);
/** EXT4_IOC_SHUTDOWN without a flush of the journal, as file systems' own test suites cut the power. Node has no ioctl. */
const shutDown =
  "import fcntl, os, struct, sys; fcntl.ioctl(os.open(sys.argv[1], os.O_RDONLY), 0x8004587D, struct.pack('I', 2))";

export async function makeDisk(home: string): Promise<Disk> {
  const [image, folder] = [join(home, "disk.img"), join(home, "disk")];
  const [filler, witness] = [join(folder, "filler"), join(folder, "witness")];
  const mount = (): Promise<unknown> => run("mount", ["-o", "loop", image, folder]);
  const unmount = (): Promise<unknown> => until("the disk is unmounted", () => run("umount", [folder]));
  await mkdir(folder);
  await run("mkfs.ext4", ["-q", "-m", "0", image, "1G"]);
  await mount();
  await chmod(folder, 0o755);

  async function assertOwn(): Promise<void> {
    if ((await stat(folder)).dev === (await stat(home)).dev) throw new Error(`${folder} is not mounted.`);
  }

  return {
    folder,
    async fill(leave) {
      await assertOwn();
      const { bavail, bsize } = await statfs(folder);
      // It fails if another write came between, and then has taken all that there is.
      await run("fallocate", ["-l", String(bavail * bsize - leave), filler]).catch(() => {});
    },
    // Synced, or the next power cut would bring it back.
    free: () => rm(filler).then(() => syncFolder(folder)),
    async cutPower(kill) {
      await assertOwn();
      await writeFile(witness, "Never synced");
      await run("python3", ["-S", "-c", shutDown, folder]);
      await kill();
      await unmount();
      await mount();
      if (existsSync(witness) && (await readFile(witness, "utf8")) === "Never synced") {
        throw new Error("The power cut dropped nothing.");
      }
      await rm(witness, { force: true });
    },
    remove: async () => void (await unmount()),
  };
}
