import { FAT_LIMIT, type FileFormat } from '../format';
import { isTdms, openTdms } from './read';
import { TdmsEncoder } from './write';

/** Each block is a segment. */
const SEGMENT_BYTES = { head: 32, channel: 40 };

export const tdms = {
  name: 'tdms',
  writing: {
    label: 'TDMS (ADC)',
    kind: 'adc',
    maxBytes: FAT_LIMIT,
    bytesPerSecond: ({ sampleRate, channels, bytesPerSample, blocksPerSecond }) =>
      sampleRate * channels * bytesPerSample +
      blocksPerSecond * (SEGMENT_BYTES.head + channels * SEGMENT_BYTES.channel),
    encoder: (start) => new TdmsEncoder(start),
  },
  open: (opening, head) => (isTdms(head) ? openTdms(opening) : undefined),
} as const satisfies FileFormat;
