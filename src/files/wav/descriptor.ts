import type { FileFormat } from '../format';
import { isWav, openWav } from './read';
import { WavEncoder } from './write';

/** So that silence is all zero bytes. */
const INT8_WIDENING = 256;

export const wav = {
  name: 'wav',
  writing: {
    label: 'WAV (ADC)',
    kind: 'adc',
    // The sizes are 32-bit, and many readers take them as signed.
    maxBytes: 2 ** 31 - 1,
    bytesPerSecond: ({ sampleRate, channels, bytesPerSample }) =>
      sampleRate * channels * Math.max(2, bytesPerSample),
    int8Widening: INT8_WIDENING,
    encoder: ({ stream }) => new WavEncoder(stream, stream.format === 'int8' ? INT8_WIDENING : 1),
  },
  open: (opening, head) => (isWav(head) ? openWav(opening) : undefined),
} as const satisfies FileFormat;
