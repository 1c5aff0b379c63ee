import { FAT_LIMIT, type FileFormat } from '../format';
import { isTable, openCsv } from './read';
import { CsvEncoder } from './write';

/** Typical characters, with their separator. */
const CELL_BYTES = { time: 15, count: 9.5, float: 11 };

export const csv = {
  name: 'csv',
  writing: {
    label: 'CSV (ADC, slow)',
    kind: 'adc',
    maxBytes: FAT_LIMIT,
    bytesPerSecond: ({ sampleRate, channels, bytesPerSample }) =>
      sampleRate * (CELL_BYTES.time + channels * CELL_BYTES[bytesPerSample === 4 ? 'float' : 'count']),
    holdsValues: true,
    encoder: (start) => new CsvEncoder(start),
  },
  open: (opening, head) => (isTable(head) ? openCsv(opening) : undefined),
  isLastResort: true,
} as const satisfies FileFormat;
