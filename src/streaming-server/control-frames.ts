// The control socket's frames. A frame of any other kind would end the server.
import { notUnderstood } from './faults';

const KIND = { command: 0xabcded, setting: 0xabcdef, json: 0xabcdeb };
/** All settings as JSON are about 1 kB. */
const MAX_FRAME_BYTES = 65536;

export const REQUEST = {
  readSetting: 3,
  readBlockSize: 5,
  readInputs: 7,
  prepare: 17,
  stop: 18,
  go: 27,
} as const;

export const ANSWER = {
  accepted: 0,
  refused: 1,
  blockSize: 6,
  inputs: 8,
  greeting: 15,
  secondaryGreeting: 16,
  stopped: 19,
  noInput: 20,
  noMemory: 21,
  memoryChanged: 22,
  ready: 25,
  readyForFile: 26,
  going: 28,
} as const;

export type ControlFrame =
  | { kind: 'command'; number: number; text: string }
  | { kind: 'setting'; key: string; value: string }
  | { kind: 'json'; text: string };

function frame(kind: number, first: number, second: number, text: string): Buffer {
  const bytes = Buffer.alloc(16 + text.length);
  [kind, bytes.length, first, second].forEach((word, i) => bytes.writeUInt32LE(word, 4 * i));
  bytes.write(text, 16, 'latin1');
  return bytes;
}

export const commandFrame = (number: number, text = ''): Buffer =>
  frame(KIND.command, number, text.length, text);

export const settingFrame = (key: string, value: string): Buffer =>
  frame(KIND.setting, key.length, value.length, key + value);

function decode(bytes: Buffer): ControlFrame {
  const [kind, first] = [bytes.readUInt32LE(0), bytes.readUInt32LE(8)];
  const text = (from: number, to?: number): string => bytes.toString('latin1', from, to);
  if (kind === KIND.json && 12 + first === bytes.length) return { kind: 'json', text: text(12) };
  const end = bytes.length < 16 ? NaN : 16 + bytes.readUInt32LE(12);
  if (kind === KIND.command && end === bytes.length)
    return { kind: 'command', number: first, text: text(16) };
  if (kind === KIND.setting && end + first === bytes.length)
    return { kind: 'setting', key: text(16, 16 + first), value: text(16 + first) };
  throw notUnderstood('a control frame whose lengths disagree');
}

/** Finds the frames in bytes that are cut anywhere. Throws a BoardFault at the first that is none. */
export class ControlParser {
  private pending = Buffer.alloc(0);

  constructor(private readonly found: (frame: ControlFrame) => void) {}

  feed(chunk: Uint8Array): void {
    this.pending = Buffer.concat([this.pending, chunk]);
    while (this.pending.length >= 8) {
      const { pending } = this;
      const length = pending.readUInt32LE(4);
      if (!Object.values(KIND).includes(pending.readUInt32LE(0)))
        throw notUnderstood('a control frame of an unknown kind');
      if (length < 12 || length > MAX_FRAME_BYTES) throw notUnderstood('a control frame of an absurd length');
      if (pending.length < length) return;
      this.pending = pending.subarray(length);
      this.found(decode(pending.subarray(0, length)));
    }
  }
}
