import type { DiskFile } from './disk';
import type { Seal, SidecarHead, SidecarTotals, Span } from '../files/sidecar/sidecar';

/** The end of the list's last entry, and the text that follows it. */
interface SidecarMark {
  listEnd: number;
  entries: number;
  tail: string;
}

/**
 * A sidecar on disk: its head, then the one list that grows, then the totals. An update is a single write of
 * the new entries and the totals, so it costs the same however long the list is, and leaves valid JSON.
 */
export class SidecarFile {
  mark: SidecarMark = { listEnd: 0, entries: 0, tail: '' };

  constructor(
    readonly file: DiskFile,
    private readonly head: SidecarHead,
  ) {}

  async update(entries: Span[], totals: SidecarTotals & { retention?: Seal }): Promise<void> {
    const { mark } = this;
    const lines = entries.map(
      (entry, i) => `${mark.entries + i > 0 ? ',' : ''}\n    ${JSON.stringify(entry)}`,
    );
    const added = (mark.listEnd === 0 ? this.opening() : '') + lines.join('');
    const count = mark.entries + entries.length;
    const fields = Object.entries(totals).map(([name, value]) => `\n  "${name}": ${JSON.stringify(value)}`);
    const closing = `${count > 0 ? '\n  ' : ''}],${fields.join()}\n}`;
    // Never shorter than what it overwrites.
    const tail = `${closing.padEnd(mark.tail.length - 1)}\n`;
    await this.file.write(Buffer.from(added + tail), mark.listEnd);
    this.mark = { listEnd: mark.listEnd + Buffer.byteLength(added), entries: count, tail };
  }

  /** Takes back all updates since `mark`, a half-written one included. It needs no new space on the disk. */
  async revert(mark: SidecarMark): Promise<void> {
    this.mark = mark;
    await this.file.write(Buffer.from(mark.tail), mark.listEnd);
    await this.file.resize(mark.listEnd + mark.tail.length);
  }

  private opening(): string {
    const lists = this.head.trigger ? '"gaps": [],\n  "captures": [' : '"gaps": [';
    return `${JSON.stringify(this.head, null, 2).slice(0, -2)},\n  ${lists}`;
  }
}
