import { SUSTAINED_BYTES_PER_SECOND } from '../../../src/signal/decimation';
import { withPrefix } from '../../../src/signal/units';
import type { Tip } from './values';

/** Roughly what a flow on the board's processor can pass on. */
const BUSY_MESSAGES_PER_SECOND = 1000;

export const brief = (value: number): number => Number(value.toPrecision(3));

/** `bytes` is what the stream moves each second, and `readBytes` what the driver reads for that. */
export function rateTip(
  sampleRate: number,
  bytes: number,
  messages: number | undefined,
  advice: string,
  readBytes = 0,
): Tip {
  const parts = [withPrefix(sampleRate, 'S/s'), `${brief(bytes / 1e6)} MB/s`];
  if (messages !== undefined) parts.push(`${brief(messages)} messages a second`);
  const warnings = [
    Math.max(bytes, readBytes) > SUSTAINED_BYTES_PER_SECOND &&
      `A board sustains at most ${SUSTAINED_BYTES_PER_SECOND / 1e6} MB/s, so expect gaps. ${advice}`,
    (messages ?? 0) > BUSY_MESSAGES_PER_SECOND &&
      'That many messages will overload a flow: use larger blocks.',
  ];
  return { text: parts.join(' · '), warning: warnings.filter(Boolean).join(' ') };
}
