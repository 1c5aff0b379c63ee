import { MAX_INPUT } from '../settings/limits';

const STANDARD_GRAVITY = 9806.65;
/** In mm/s², since vibration standards state velocity in mm/s. */
const ACCELERATIONS = new Map([
  ['g', STANDARD_GRAVITY],
  ['mg', STANDARD_GRAVITY / 1000],
  ['m/s²', 1000],
]);
const SECONDS_IN = new Map([
  ['s', 1],
  ['min', 60],
  ['h', 3600],
]);

/** An integral over seconds × `factor` is in `unit`. */
export function integralUnit(given: string): { unit: string; factor: number } {
  const unit = given.trim().replace(/ *\/ *s(ec)?(²|\^?2|\/s)$/, '/s²');
  const acceleration = ACCELERATIONS.get(unit);
  if (acceleration) return { unit: 'mm/s', factor: acceleration };
  if (unit.endsWith('/s²')) return { unit: unit.slice(0, -1), factor: 1 };
  const [, amount, time] = /^(.*?) *\/ *(\w+)$/.exec(unit) ?? [];
  const seconds = SECONDS_IN.get(time);
  if (seconds) return { unit: amount, factor: 1 / seconds };
  if (unit.length + 2 > MAX_INPUT.unit)
    throw new Error(
      `The unit ${unit} is too long to take "·s": a unit has at most ${MAX_INPUT.unit} characters`,
    );
  return { unit: unit ? `${unit}·s` : 's', factor: 1 };
}
