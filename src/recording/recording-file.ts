import { randomUUID } from 'node:crypto';
import { rename, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Encoder, FileStart } from '../formats/encoder';
import type { Piece } from '../signal/piece';
import { sidecarPath } from './new-file';
import { newSidecar, type Sidecar } from './sidecar';

/** A longer gap is not padded: a new file begins after it. So does one after this many gaps. */
const MAX_PADDING_BYTES = 64 * 2 ** 20;
const MAX_GAPS = 1000;

export interface FileLimits {
  bytes: number;
  samples: number;
}

/** One file being written, with its sidecar. It is valid between any two writes, and after a failed one. */
export class RecordingFile {
  readonly sidecar: Sidecar;
  bytes = 0;

  constructor(
    readonly path: string,
    private readonly handle: FileHandle,
    private readonly encoder: Encoder,
    private readonly limits: FileLimits,
    about: { format: string; start: FileStart; lostBefore: number },
  ) {
    this.sidecar = newSidecar(basename(path), about.format, about.start, about.lostBefore);
  }

  /** The stream index that the next sample must have. */
  get end(): number {
    return this.sidecar.firstSample + this.sidecar.samples;
  }

  /** Leaves nothing behind if even this fails. */
  async begin(): Promise<void> {
    try {
      await this.saveSidecar();
      await this.append(this.encoder.header());
    } catch (error) {
      await this.handle.close();
      await Promise.all([rm(this.path), rm(sidecarPath(this.path))]);
      throw error;
    }
  }

  /** Writes some of `piece`, and returns how far it got: nowhere when the file is full. */
  async write({ block, from, to }: Piece): Promise<number> {
    const fitting = Math.min(to, from + this.limits.samples - this.sidecar.samples);
    if (fitting === from) return from;
    const encoded = this.encoder.encode({ block, from, to: fitting }, this.limits.bytes - this.bytes);
    await this.append(encoded.bytes);
    this.sidecar.samples += encoded.to - from;
    return encoded.to;
  }

  /** Returns false if the gap does not fit this file, which must then be closed. */
  async bridge(samples: number, disk: number): Promise<boolean> {
    const { sidecar, limits } = this;
    if (sidecar.gaps.length >= MAX_GAPS || sidecar.samples + samples >= limits.samples) return false;
    const { bytes, zeros } = this.encoder.gap(this.end, samples);
    if (zeros > MAX_PADDING_BYTES || this.bytes + bytes.length + zeros > limits.bytes) return false;
    // The sidecar goes first, so that after a crash no padding can pass for samples.
    sidecar.gaps.push({ sample: sidecar.samples, samples, disk });
    await this.saveSidecar();
    await this.append(bytes, zeros);
    sidecar.samples += samples;
    return true;
  }

  async close(): Promise<void> {
    await this.handle.close();
    this.sidecar.complete = true;
    await this.saveSidecar();
  }

  private async append(bytes: Buffer, zeros = 0): Promise<void> {
    const { handle } = this;
    const size = this.bytes + bytes.length + zeros;
    try {
      for (let done = 0; done < bytes.length;) {
        done += (await handle.write(bytes, done, bytes.length - done, this.bytes + done)).bytesWritten;
      }
      if (zeros > 0) await handle.truncate(size);
      const header = this.encoder.headerFor?.(size);
      if (header) await handle.write(header, 0, header.length, 0);
    } catch (error) {
      await handle.truncate(this.bytes);
      throw error;
    }
    this.bytes = size;
  }

  private async saveSidecar(): Promise<void> {
    const draft = join(dirname(this.path), `.${randomUUID()}.tmp`);
    try {
      await writeFile(draft, `${JSON.stringify(this.sidecar, null, 2)}\n`, { flag: 'wx' });
      await rename(draft, sidecarPath(this.path));
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }
}
