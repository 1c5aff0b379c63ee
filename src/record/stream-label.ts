// The part of a file's name that says which stream it holds.
import { createHash } from 'node:crypto';
import type { StreamInfo } from '../block/block';

/** Of the 255 bytes that a name may have, the rest is for the time, a mark, a number and the extensions. */
const NAME_AND_LABEL_BYTES = 204;
const MAX_LABEL_BYTES = 120;

/** Letters, digits and pictures of any script stay. The end of a long text is kept, where topics differ. */
function plain(text: string, maxBytes: number): string {
  const characters = [...text.normalize().replace(/[^\p{L}\p{M}\p{N}\p{So}_-]+/gu, '-')].slice(-maxBytes);
  while (Buffer.byteLength(characters.join('')) > maxBytes) characters.shift();
  return characters.join('');
}

/** Empty, or `_board_topic`. `taken` holds the labels of the recording's other streams. */
export function streamLabel(name: string, stream: StreamInfo, topic: string, taken: string[]): string {
  const { board = '', kind, channels, pins, format, trigger } = stream;
  const room = Math.min(MAX_LABEL_BYTES, NAME_AND_LABEL_BYTES - Buffer.byteLength(name));
  // A transport's topic often repeats the board's name: redpitaya/bench/ch1.
  const levels = topic.split('/');
  const own = board ? levels.slice(levels.indexOf(board) + 1).join('/') : topic;
  const boardPart = plain(board, Math.floor(own ? room / 2 : room));
  const label = [boardPart, plain(own, room - Buffer.byteLength(boardPart))]
    .filter(Boolean)
    .map((part) => `_${part}`)
    .join('');
  // Some file systems take no notice of letter case.
  const isFree = (candidate: string): boolean =>
    taken.every((other) => other.toLowerCase() !== candidate.toLowerCase());
  const content = kind === 'adc' ? `ch${channels.join('')}` : pins?.length === 1 ? pins[0] : 'gpio';
  const identity = JSON.stringify([board, topic, channels, pins, format, trigger !== undefined]);
  const digest = createHash('sha256').update(identity).digest('hex').slice(0, 6);
  const readable = label ? [label] : [label, `_${content}`];
  return readable.find(isFree) ?? `${label}_${digest}`;
}
