// The mark in a finished file's sidecar by which the node that wrote it knows it again, unchanged.
import { createHash } from 'node:crypto';
import { constants, type BigIntStats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Disk } from '../disk';
import type { Seal, Sidecar } from '../../files/sidecar/sidecar';
import type { KeeperState } from './keeper-state';

/** Of each end of a file. The seal is the last field of its sidecar, and so within this. */
const END_BYTES = 4096;
/** More than a sidecar with the most captures takes. */
const MAX_SIDECAR_BYTES = 16 * 2 ** 20;
const SEAL_TEXT = /"retention": (\{"start":\d+,"clock":[\d.]+,"file":"\w+","content":"\w+"\})\s*\}\s*$/;

export interface OwnFile {
  /** With no symbolic link in it. */
  path: string;
  /** With its sidecar. */
  bytes: number;
  start: number;
  clock: number;
}

function digest(...parts: (string | Buffer)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part).update('\0');
  return hash.digest('hex').slice(0, 24);
}

/** Not the inode, which FAT and network shares number anew when they are mounted. */
const fileDigest = (owner: string, path: string, { size, mtimeMs }: BigIntStats): string =>
  digest(owner, path, `${size} ${mtimeMs}`);

/** Undefined for a link, a folder or nothing. */
async function plainFile(disk: Disk, path: string): Promise<BigIntStats | undefined> {
  const stats = await disk.ifPresent(({ lstat }) => lstat(path, { bigint: true }));
  return stats?.isFile() ? stats : undefined;
}

function readAt(disk: Disk, path: string, positions: number[], length = END_BYTES): Promise<Buffer> {
  return disk.perform(async ({ open }) => {
    const handle = await open(path, constants.O_RDONLY | (constants.O_NOFOLLOW ?? 0));
    try {
      const reads = positions.map((at) => handle.read(Buffer.alloc(length), 0, length, Math.max(0, at)));
      return Buffer.concat(
        (await Promise.all(reads)).map(({ buffer, bytesRead }) => buffer.subarray(0, bytesRead)),
      );
    } finally {
      await handle.close();
    }
  });
}

async function contentDigest(disk: Disk, path: string, size: bigint, sidecar: object): Promise<string> {
  const described = JSON.stringify({ ...sidecar, captures: undefined, retention: undefined });
  return digest(described, await readAt(disk, path, [0, Number(size) - END_BYTES]));
}

export const realPathOf = async (disk: Disk, path: string): Promise<string> =>
  join(await disk.perform(({ realpath }) => realpath(dirname(path))), basename(path));

/** For a data file that has just been closed. */
export async function sealOf(
  disk: Disk,
  state: KeeperState,
  written: string,
  sidecar: Sidecar,
): Promise<Seal | undefined> {
  const path = await realPathOf(disk, written);
  const stats = await plainFile(disk, path);
  if (!stats) return undefined;
  return {
    start: state.start,
    clock: Number(state.clock.toFixed(3)),
    file: fileDigest(state.owner, path, stats),
    content: await contentDigest(disk, path, stats.size, sidecar),
  };
}

/** The recording at `path`, if `owner` sealed it there. `thoroughly` also compares its ends and its sidecar. */
export async function ownFile(
  disk: Disk,
  owner: string,
  path: string,
  thoroughly = false,
): Promise<OwnFile | undefined> {
  const sidecarPath = `${path}.json`;
  const [data, sidecar] = await Promise.all([plainFile(disk, path), plainFile(disk, sidecarPath)]);
  if (!data || !sidecar || sidecar.size > MAX_SIDECAR_BYTES) return undefined;
  const length = thoroughly ? Number(sidecar.size) : END_BYTES;
  const text = String(await readAt(disk, sidecarPath, [Number(sidecar.size) - length], length));
  const seal = parsed<Seal>(SEAL_TEXT.exec(text.slice(-END_BYTES))?.[1]);
  if (seal?.file !== fileDigest(owner, path, data)) return undefined;
  if (thoroughly && seal.content !== (await contentDigest(disk, path, data.size, parsed<object>(text) ?? {})))
    return undefined;
  return { path, bytes: Number(data.size + sidecar.size), start: seal.start, clock: seal.clock };
}

function parsed<T>(json = ''): T | undefined {
  try {
    return JSON.parse(json) as T;
  } catch {
    return undefined;
  }
}
