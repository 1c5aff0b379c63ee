import { fstatSync, statSync, type BigIntStats } from 'node:fs';
import { gatewareReplaced } from '../fault';

/** A look costs many polls. */
const LOOK_EVERY_MS = 100;

const identityOf = (stats?: BigIntStats): string => `${stats?.dev} ${stats?.ino}`;

/** Notices that a path leads to another file than the one that is held, which has the lock and the registers. */
export class HeldPaths {
  private readonly identities: string[];
  private nextLookAt = 0;

  constructor(
    private readonly paths: string[],
    descriptors: number[],
  ) {
    this.identities = descriptors.map((descriptor) => identityOf(fstatSync(descriptor, { bigint: true })));
  }

  assertPresent(): void {
    const now = performance.now();
    if (now < this.nextLookAt) return;
    this.nextLookAt = now + LOOK_EVERY_MS;
    const found = this.paths.map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }));
    if (found.some((stats, i) => identityOf(stats) !== this.identities[i])) throw gatewareReplaced();
  }
}
