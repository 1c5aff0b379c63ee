import type { ZodMiniObject } from 'zod/mini';
import type { FigureSpec, MeterDescriptor } from '../meter';
import { bands } from './bands/descriptor';
import { cycles } from './cycles/descriptor';
import { harmonics } from './harmonics/descriptor';
import { levels } from './levels/descriptor';
import { lines } from './lines/descriptor';
import { power } from './power/descriptor';
import { spectrum } from './spectrum/descriptor';

/** In the order of the form and of a measurement's fields. */
const LIST = [levels, cycles, harmonics, spectrum, bands, power, lines] as const;

type Shapes<Meters> = Meters extends readonly [{ schema: ZodMiniObject<infer Shape> }, ...infer Rest]
  ? Shape & Shapes<Rest>
  : unknown;

export const METERS = LIST as readonly MeterDescriptor[];

export const METER_SETTINGS = Object.assign({}, ...METERS.map(({ schema }) => schema.shape)) as Shapes<
  typeof LIST
>;

export const FIGURES = new Map<string, FigureSpec>(METERS.flatMap(({ figures }) => Object.entries(figures)));
