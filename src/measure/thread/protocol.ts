// What the main thread and the measuring thread say to each other. Streams go by number.
import type { MeasureSettings } from '../../settings/measure';
import type { SampleBlock } from '../../block/block';
import type { Measurement, Totals } from '../figures';

export type Request =
  | { type: 'progress'; progress: Int32Array }
  | { type: 'open'; id: number; settings: MeasureSettings; totals: Totals }
  | { type: 'block'; id: number; stream: SampleBlock['stream']; bytes: ArrayBuffer }
  | { type: 'reset'; id: number }
  | { type: 'close'; id: number };

/** One for each block, in the order of the blocks. */
export type Reply = { measurements: Measurement[]; totals: Totals } | { error: string };
