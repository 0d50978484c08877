// One process to a run folder. Each claimant writes a file of its own and then looks for the others',
// so two can never both succeed, and the file of a killed process can be removed without a race.
import { randomBytes, randomInt } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync, utimes, writeFileSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../errors.js';

const LOCK_NAME = /^\.lock-(\d+)-[0-9a-f]+-(.*)$/;
const HEARTBEAT_MS = 10_000;
/** Of a process on another machine, only the heartbeat can be seen. */
const SILENCE_MS = 120_000;
const ATTEMPTS = 4;

const thisHost = hostname().replace(/[^\w.-]/g, '_');
const heldHere = new Set<string>();

export class FolderInUse extends UserError {
  constructor(
    folder: string,
    readonly pid: number,
    readonly host: string,
    readonly lockFile: string,
  ) {
    super(
      `${folder} is in use by another training (process ${pid} on ${host}). Wait for it, or choose ` +
        `another --out. If that process is gone, delete ${lockFile}.`,
    );
  }
}

function isZombie(pid: number): boolean {
  try {
    return /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    // Only Linux has the file, and only its containers leave killed processes unreaped.
    return false;
  }
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
  return !isZombie(pid);
}

function isHeld(folder: string, name: string): boolean {
  const [, pid, host] = LOCK_NAME.exec(name)!;
  const stats = statSync(join(folder, name), { throwIfNoEntry: false });
  if (!stats) return false;
  const age = Date.now() - stats.mtimeMs;
  if (host !== thisHost) return age < SILENCE_MS;
  // Process ids come round again after a restart of the machine or the container.
  if (Number(pid) === process.pid) return heldHere.has(name);
  return age < uptime() * 1000 && isRunning(Number(pid));
}

/** Claims a folder for this process, and returns the function that lets it go. */
export async function lockFolder(folder: string): Promise<() => void> {
  const own = `.lock-${process.pid}-${randomBytes(4).toString('hex')}-${thisHost}`;
  const path = join(folder, own);
  const withdraw = (): void => {
    heldHere.delete(own);
    rmSync(path, { force: true });
  };

  for (let attempt = 1; ; attempt++) {
    writeFileSync(path, '');
    heldHere.add(own);
    const others = readdirSync(folder).filter((name) => name !== own && LOCK_NAME.test(name));
    const rival = others.find((name) => isHeld(folder, name));
    if (!rival) {
      others.forEach((name) => rmSync(join(folder, name), { force: true }));
      const beat = (): void => utimes(path, new Date(), new Date(), () => {});
      const heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
      return () => {
        clearInterval(heartbeat);
        withdraw();
      };
    }
    withdraw();
    if (attempt === ATTEMPTS) {
      const [, pid, host] = LOCK_NAME.exec(rival)!;
      throw new FolderInUse(folder, Number(pid), host, join(folder, rival));
    }
    // Two that came at the same moment both withdraw, and one of them is first the next time.
    await sleep(randomInt(10, 100));
  }
}
