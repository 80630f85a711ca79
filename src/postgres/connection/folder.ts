// Two Postgres processes in one folder would ruin it, and the embedded one has no guard of its own.
import { randomUUID } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import fs from "node:fs/promises";
import os from "node:os";
import path from "node:path";
import { InputError } from "../../core/errors.js";
import { writeWhole } from "../../core/files.js";

const LOCK = "explainlab.lock.";
/** Present while the database is being made, so that one left half made is not taken for a real one. */
const UNFINISHED = "explainlab.unfinished";
const CLUTTER = /^(explainlab\.lock\..*|\..*\.part|\.DS_Store|\.git(keep|ignore)|Thumbs\.db|desktop\.ini|lost\+found)$/;

interface Holder {
  pid: number;
  host: string;
  /** When the process began, which tells it from a later one of the same id. */
  started?: string;
  /** The folder's inode, which tells a lock from one that was copied along with its folder. */
  inode: string;
}

function processState(pid: number): { isZombie: boolean; started: string } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return { isZombie: fields[0] === "Z", started: fields[19] };
  } catch {
    return undefined;
  }
}

function isRunning({ pid, started }: Holder): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPERM") return false;
  }
  const state = processState(pid);
  return !state || (!state.isZombie && state.started === started);
}

/**
 * Returns the function that unlocks. Each process leaves its own lock and then looks for others, so two can never
 * both get in. A lock goes by its process and not by its age: a long query would let a heartbeat lapse, and a killed
 * process's folder must open at once.
 */
export async function lockFolder(folder: string, shown: string): Promise<() => void> {
  const inode = String((await fs.stat(folder, { bigint: true })).ino);
  const self: Holder = { pid: process.pid, host: os.hostname(), started: processState(process.pid)?.started, inode };
  const own = path.join(folder, LOCK + randomUUID());
  const unlock = (): void => {
    process.off("exit", unlock);
    rmSync(own, { force: true });
  };
  await writeWhole(own, JSON.stringify(self));
  process.on("exit", unlock);
  for (const name of await fs.readdir(folder)) {
    const file = path.join(folder, name);
    if (!name.startsWith(LOCK) || file === own) continue;
    const other: Holder | undefined = await fs
      .readFile(file, "utf8")
      .then(JSON.parse)
      .catch(() => undefined);
    const isHere = other?.host === self.host;
    if (other?.inode === inode && (!isHere || isRunning(other))) {
      unlock();
      const remedy = isHere ? "close it there, or share a Postgres server" : `if it has ended, delete ${file}`;
      const holder = `id ${other.pid}${isHere ? "" : ` on ${other.host}`}`;
      throw new InputError(`${shown}: another process (${holder}) has this folder open; ${remedy}.`);
    }
    await fs.rm(file, { force: true });
  }
  return unlock;
}

/** Readies a locked folder for Postgres, and returns the function to call once that has started. */
export async function readyFolder(folder: string, shown: string): Promise<() => Promise<void>> {
  const marker = path.join(folder, UNFINISHED);
  const names = (await fs.readdir(folder)).filter((name) => !CLUTTER.test(name));
  if (names.includes(UNFINISHED)) {
    const ours = names.filter((name) => /^(pg_|PG_VERSION$|postgresql\.|postmaster\.|base$|global$)/.test(name));
    for (const name of ours) await fs.rm(path.join(folder, name), { recursive: true, force: true });
  } else if (names.length === 0) await fs.writeFile(marker, "");
  else if (!names.includes("PG_VERSION")) {
    throw new InputError(`${shown}: this folder has other files, and no database; name a new or empty folder.`);
  } else await checkOrigin(folder, shown);
  return () => fs.rm(marker, { force: true });
}

/** The major version of the pinned PGlite's Postgres. */
const POSTGRES_VERSION = "19";

async function checkOrigin(folder: string, shown: string): Promise<void> {
  const version = (await fs.readFile(path.join(folder, "PG_VERSION"), "utf8")).trim();
  if (version === POSTGRES_VERSION) return;
  const versions = `from Postgres ${version.slice(0, 10)}, and the embedded one is ${POSTGRES_VERSION}`;
  throw new InputError(`${shown}: this database is ${versions}; open it with what made it, and give its URL.`);
}
