// Which Red Pitaya a beacon or a stream's header speaks of, as the maker's hardware profiles have them.
import { showClockRate } from '../settings/clock-rate';
import { CLOCK_RATES } from '../signal/clock-rate';
import type { BoardFacts } from './board-facts';
import type { Model, ServerOs } from './findings';

export const SERVED_BITS = 14;

const FOUR_INPUT: Model = { model: 'STEMlab 125-14 4-Input', inputs: 4 };
const TWO_INPUT: Model = { model: 'STEMlab 125-14', inputs: 2 };

interface KnownModel extends Model {
  /** Its numbers in each OS's beacon. */
  beacon: Partial<Record<ServerOs, number[]>>;
  /** What tells a model that is not served in a header. Without a rate, the bits do. */
  bits?: number;
  clockRate?: number;
}

const MODELS: KnownModel[] = [
  { ...FOUR_INPUT, beacon: { '2.07': [5], '3.00': [8, 9, 10, 30] } },
  { ...TWO_INPUT, beacon: { '2.07': [1, 2], '3.00': [1, 2, 5, 6, 7, 17, 18, 19] } },
  { model: 'STEMlab 125-14 Gen 2', inputs: 2, beacon: { '3.00': [20, 21, 22, 23, 24, 31, 32, 33] } },
  // The maker's profile gives it 14 bits, so as things are only a beacon of OS 3.00 tells it.
  { model: 'STEMlab 125-10', bits: 10, beacon: { '3.00': [0] } },
  { model: 'SIGNALlab 250-12', bits: 12, beacon: { '2.07': [4], '3.00': [11, 12, 13, 14, 15, 16] } },
  { model: 'SDRlab 122-16', bits: 16, clockRate: 122.88e6, beacon: { '2.07': [3], '3.00': [3, 4] } },
  { model: 'STEMlab 125-14 TI or LL', bits: 16, clockRate: 125e6, beacon: { '3.00': [25, 27, 28] } },
  { model: 'STEMlab 65-16', bits: 16, clockRate: 62.5e6, beacon: { '3.00': [26, 29] } },
];

export function modelInBeacon(os: ServerOs, number: number): Model {
  const { model = `model ${number}`, inputs } =
    MODELS.find(({ beacon }) => beacon[os]?.includes(number)) ?? {};
  return { model, ...(inputs && { inputs }) };
}

/** A header does not tell a Gen 2 from the first. */
export function modelWith({ bits, clockRate, inputs }: BoardFacts): Model {
  const served = [FOUR_INPUT, TWO_INPUT].find((model) => model.inputs === inputs);
  const hasUsualClock = clockRate >= CLOCK_RATES.min && clockRate <= CLOCK_RATES.max;
  if (served && bits === SERVED_BITS && hasUsualClock) return served;
  const known = MODELS.find((model) => model.bits === bits && (model.clockRate ?? clockRate) === clockRate);
  return {
    model: known?.model ?? `board with ${inputs} inputs of ${bits} bits at ${showClockRate(clockRate)}`,
  };
}
