import { flag, integer, number, object, withDefault } from './fields';

export const POINTS = { min: 4, max: 4000 };

export const scopeSchema = object({
  span: withDefault(number(1e-7, 60, 's'), 0.01),
  reveal: withDefault(flag, false),
  /** Frames a second on the output. */
  rate: withDefault(number(0.001, 20, 'Hz'), 10),
  /** The most points of each trace on the output. */
  points: withDefault(integer(POINTS.min, POINTS.max), 500),
});
