import { FAT_LIMIT, type FileFormat } from '../format';
import { VcdEncoder } from './write';

export const vcd = {
  name: 'vcd',
  writing: {
    label: 'VCD (GPIO)',
    kind: 'gpio',
    maxBytes: FAT_LIMIT,
    encoder: (start) => new VcdEncoder(start),
  },
  refusal: (head) =>
    /^\s*\$(date|version|timescale|comment|scope)\b/.test(head.toString())
      ? 'GPIO recordings cannot be played. Open a VCD file in a logic analyser, such as PulseView'
      : undefined,
} as const satisfies FileFormat;
