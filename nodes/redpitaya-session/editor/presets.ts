// Common sensors. A preset only works out an input's unit, scale and offset, which are all that is stored.
import { number, text, type Field } from '../../../src/settings/fields';
import type { Input } from '../../../src/block/block';

interface Question {
  label: string;
  unit: string;
  initial: string;
  field: Field<number | string>;
}

interface Preset {
  questions: Question[];
  /** Takes the answers, in order. */
  sensor(...answers: never[]): Omit<Input, 'name'>;
}

const amount = (label: string, initial: string, unit: string, min = 1e-9): Question => ({
  label,
  unit,
  initial,
  field: number(min, 1e9, unit),
});

const scaled = (unit: string, scale: number): Preset => ({
  questions: [],
  sensor: () => ({ unit, scale, offset: 0 }),
});

const bySensitivity = (unit: string): Preset => ({
  questions: [amount('Sensitivity', '100', `mV/${unit}`)],
  sensor: (millivolts: number) => ({ unit, scale: 1000 / millivolts, offset: 0 }),
});

export const PRESETS: Record<string, Preset> = {
  Volts: scaled('V', 1),
  '10:1 probe': scaled('V', 10),
  '100:1 probe': scaled('V', 100),
  'mV/g': bySensitivity('g'),
  'mV/A': bySensitivity('A'),
  '4–20 mA': {
    questions: [
      amount('Shunt', '47', 'Ω'),
      amount('4 mA is', '0', '', -1e9),
      amount('20 mA is', '100', '', -1e9),
      { label: 'in', unit: '', initial: '%', field: text(24) },
    ],
    sensor(ohms: number, low: number, high: number, unit: string) {
      return { unit, scale: (high - low) / (0.016 * ohms), offset: low - (high - low) / 4 };
    },
  },
};
