import type { FilterDesign } from './design';
import { FRAMES, PIECE, SCRATCH } from './kernels';
import { coefficientsOf, type Section } from './sections';
import { emptyRange, sharedWorkspace, type FilterInput, type Range } from './workspace';

/** One channel's next samples, each × factor + offset, and where their results go. */
export interface Lane {
  input: FilterInput;
  factor: number;
  offset: number;
  output: Float32Array;
}

/** Doubles for each section: the last input and both states of two channels, and then of two more. */
const STATE = 12;
/** A state that dies away ends in subnormal numbers, which are very slow on many processors. */
const NEGLIGIBLE = 1e-150;

/** A channel's first place in a list that has so many pairs for each of the two planes. */
const slotOf = (lane: number, pairs: number): number => (lane < 2 ? 0 : 2 * pairs) + (lane % 2);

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
    const { workspace } = this;
    const { rows, states } = SCRATCH;
    const ranges = lanes.map(emptyRange);
    const { length } = lanes[0].input;
    if (this.isFresh && length > 0) this.settleOn(lanes);
    this.prepare(lanes);
    for (let from = 0; from < length; from += PIECE) {
      const count = Math.min(PIECE, length - from);
      lanes.forEach(({ input }, i) =>
        workspace.load(input.subarray(from, from + count), rows[i], 1, 0, ranges[i]),
      );
      for (let at = 0; at < count; at += FRAMES)
        this.filterRows(lanes.length, 4 * at, Math.min(FRAMES, count - at));
      lanes.forEach(({ output }, i) => output.set(workspace.floatsAt(rows[i], count), from));
    }
    this.states.set(workspace.doubles.subarray(states / 8, states / 8 + this.states.length));
    return ranges;
  }

  private settleOn(lanes: Lane[]): void {
    const { sections, quadrature = [] } = this.design;
    lanes.forEach(({ input, factor, offset }, lane) => {
      let at = slotOf(lane, 3);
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

  private prepare(lanes: Lane[]): void {
    const { doubles } = this.workspace;
    doubles.set(this.coefficients, SCRATCH.coefficients / 8);
    doubles.set(this.states, SCRATCH.states / 8);
    for (let lane = 0; lane < 4; lane++) {
      const at = SCRATCH.conversion / 8 + slotOf(lane, 2);
      doubles[at] = lanes[lane]?.factor ?? 0;
      doubles[at + 2] = lanes[lane]?.offset ?? 0;
    }
  }

  /** Filters `count` samples of each row in place, from byte `at` on. */
  private filterRows(channels: number, at: number, count: number): void {
    const { kernels, doubles } = this.workspace;
    const { rows, planes, conversion, states } = SCRATCH;
    for (let left = 0; left < channels; left += 2) {
      // A channel without a partner stands in for it, with a factor of 0.
      const right = Math.min(left + 1, channels - 1);
      kernels.pair(rows[left] + at, rows[right] + at, count, conversion + 16 * left, planes[left / 2]);
    }
    this.filterPlanes(channels > 2, count);
    for (let left = 0; left < channels; left += 2)
      kernels.unpair(planes[left / 2], count, rows[left] + at, rows[left + 1] + at);
    for (let i = states / 8, end = i + this.states.length; i < end; i++)
      if (Math.abs(doubles[i]) < NEGLIGIBLE) doubles[i] = 0;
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
