import type { FilterDesign } from './design';
import { FRAMES, SCRATCH } from './kernels';
import { coefficientsOf, type Section } from './sections';
import { emptyRange, sharedWorkspace, type FilterInput, type Range } from './workspace';

/** One channel's next samples, each × factor + offset, and where their results go. */
export interface Lane {
  input: FilterInput;
  factor: number;
  offset: number;
  output: Float32Array;
}

/** Doubles for each section: `band` and `low` of two channels, and then of two more. */
const STATE = 8;
/** A state that dies away ends in subnormal numbers, which are very slow on many processors. */
const NEGLIGIBLE = 1e-150;

/**
 * Runs a design over one to four channels, in double precision. It begins as if each channel's first sample had
 * always been there, so an offset causes no swing. The results do not depend on how the input is cut.
 */
export class SectionFilter {
  private readonly coefficients: Float64Array;
  private readonly states: Float64Array;
  private isFresh = true;

  constructor(
    private readonly design: FilterDesign,
    private readonly workspace = sharedWorkspace(),
  ) {
    const all = [...design.sections, ...(design.quadrature?.flat() ?? [])];
    this.coefficients = Float64Array.from(all.flatMap(coefficientsOf));
    this.states = new Float64Array(STATE * all.length);
  }

  /** False once a sample was NaN or infinite, and until `restart`. */
  get isFinite(): boolean {
    return this.states.every(Number.isFinite);
  }

  restart(): void {
    this.states.fill(0);
    this.isFresh = true;
  }

  /** The inputs are of one length. Returns the range of each, before scaling. */
  process(lanes: Lane[]): Range[] {
    const { doubles } = this.workspace;
    const ranges = lanes.map(emptyRange);
    const { length } = lanes[0].input;
    if (this.isFresh && length > 0) this.settleOn(lanes);
    doubles.set(this.coefficients, SCRATCH.coefficients / 8);
    doubles.set(this.states, SCRATCH.states / 8);
    const [firstState, endOfStates] = [SCRATCH.states / 8, SCRATCH.states / 8 + this.states.length];
    for (let from = 0; from < length; from += FRAMES) {
      const count = Math.min(FRAMES, length - from);
      for (let first = 0; first < lanes.length; first += 2) this.loadPair(lanes, ranges, first, from, count);
      this.filterPlanes(lanes.length > 2, count);
      for (let first = 0; first < lanes.length; first += 2) this.storePair(lanes, first, from, count);
      for (let i = firstState; i < endOfStates; i++) if (Math.abs(doubles[i]) < NEGLIGIBLE) doubles[i] = 0;
    }
    this.states.set(doubles.subarray(firstState, endOfStates));
    return ranges;
  }

  private settleOn(lanes: Lane[]): void {
    const { sections, quadrature = [] } = this.design;
    lanes.forEach(({ input, factor, offset }, lane) => {
      let at = (lane < 2 ? 2 : 4) + lane;
      const hold = (level: number, { low }: Section): number => {
        this.states[at] = level;
        at += STATE;
        return level * low;
      };
      const filtered = sections.reduce(hold, input[0] * factor + offset);
      for (const branch of quadrature) branch.reduce(hold, filtered);
    });
    this.isFresh = false;
  }

  /** A channel without a partner fills both halves of its plane. */
  private loadPair(lanes: Lane[], ranges: Range[], first: number, from: number, count: number): void {
    const { workspace } = this;
    const { rows, conversion, planes } = SCRATCH;
    const last = Math.min(1, lanes.length - 1 - first);
    for (let side = 0; side < 2; side++) {
      const { input, factor, offset } = lanes[first + Math.min(side, last)];
      if (side <= last)
        workspace.load(input.subarray(from, from + count), rows[side], 1, 0, ranges[first + side]);
      workspace.doubles[conversion / 8 + side] = factor;
      workspace.doubles[conversion / 8 + 2 + side] = offset;
    }
    workspace.kernels.pair(rows[0], rows[last], count, conversion, planes[first / 2]);
  }

  private storePair(lanes: Lane[], first: number, from: number, count: number): void {
    const { rows, planes } = SCRATCH;
    this.workspace.kernels.unpair(planes[first / 2], count, rows[0], rows[1]);
    for (let side = 0; side < 2; side++)
      lanes[first + side]?.output.set(this.workspace.floatsAt(rows[side], count), from);
  }

  private filterPlanes(hasTwo: boolean, count: number): void {
    const { kernels, doubles } = this.workspace;
    const { planes } = SCRATCH;
    const { sections, quadrature } = this.design;
    let index = 0;
    const run = ({ length }: Section[], first: number): void => {
      for (const end = index + length; index < end; index++) {
        const [coefficients, state] = [SCRATCH.coefficients + 48 * index, SCRATCH.states + 8 * STATE * index];
        if (hasTwo) kernels.sectionTwice(planes[first], planes[first + 1], count, coefficients, state);
        else kernels.section(planes[first], count, coefficients, state);
      }
    };
    run(sections, 0);
    if (!quadrature) return;
    const used = hasTwo ? [0, 1] : [0];
    for (const i of used) doubles.copyWithin(planes[i + 2] / 8, planes[i] / 8, planes[i] / 8 + 2 * count);
    run(quadrature[0], 0);
    run(quadrature[1], 2);
    for (const i of used) kernels.magnitude(planes[i], planes[i + 2], count);
  }
}
