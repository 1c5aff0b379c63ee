import { divideUp, ratioOf, type Ratio } from './exact-ratio';
import { FirStage } from './fir-stage';
import { PIECE, SCRATCH } from './kernels';
import { planResampling, type ResamplingPlan } from './resampling-plan';
import { emptyRange, sharedWorkspace, type FilterInput, type Range } from './workspace';

/** Beyond this, neighbouring indices are no longer told apart. */
const MAX_INDEX = 9.001e15;

/**
 * Changes one channel's rate by any ratio, within the band that RESAMPLING_BAND states.
 *
 * Input 0 and output 0 are the origin: output k lies exactly at input position k × inRate / outRate, with no
 * delay. It comes once the input has gone `plan.latency` seconds further. The results are the same to the bit
 * however the input is cut. A resampler keeps a few kilobytes, and needs no closing.
 *
 *     const resampler = new Resampler(125e6 / 651, 48000);
 *     let index = resampler.restart(firstInputIndex); // and again after each gap
 *     const samples = resampler.process(counts, voltsPerCount); // outputs from `index` on
 */
export class Resampler {
  readonly plan: ResamplingPlan;
  /** Of the input of the last `process`, before scaling: for telling whether it has clipped. */
  range: Range = emptyRange();
  private readonly ratio: Ratio;
  private readonly stages: FirStage[];
  private nextInput = 0;

  /** Begins as after `restart(0)`. */
  constructor(
    readonly inRate: number,
    readonly outRate: number,
    private readonly workspace = sharedWorkspace(),
  ) {
    this.plan = planResampling(inRate, outRate);
    this.ratio = ratioOf(inRate, outRate);
    let { denominator } = this.ratio;
    this.stages = this.plan.stages.map((plan, slot) => {
      const stage = new FirStage(plan, { ...this.ratio, denominator }, slot, workspace);
      if (plan.phases === 0) denominator *= BigInt(plan.step);
      return stage;
    });
    this.restart(0);
  }

  /** The index of the next output. */
  get nextOutput(): number {
    return this.stages.at(-1)?.next ?? this.nextInput;
  }

  /** The first output that lies at or after this input. */
  outputAt(inputIndex: number): number {
    return divideUp(inputIndex, this.ratio);
  }

  /** The first output that owes nothing to any input before this one. */
  firstOutputWithin(inputIndex: number): number {
    return this.stages.reduce((index, stage) => stage.firstWithin(index), inputIndex);
  }

  /**
   * Forgets all input. The next has this index, which may be negative. Returns the index of the first output that
   * rests on real input alone; with `unsettled`, `outputAt(inputIndex)`, as if that input had always been there.
   */
  restart(inputIndex: number, { unsettled = false } = {}): number {
    this.checkIndex(inputIndex);
    this.nextInput = inputIndex;
    const first = unsettled ? this.outputAt(inputIndex) : this.firstOutputWithin(inputIndex);
    let input = inputIndex;
    for (const stage of this.stages) {
      const output = stage === this.stages.at(-1) ? first : Math.floor(input / stage.plan.step);
      stage.restart(input, output);
      input = output;
    }
    return first;
  }

  /** Exactly how many outputs the next `inputs` samples give. */
  outputsFor(inputs: number): number {
    this.checkIndex(this.nextInput + inputs);
    return this.stages.reduce((count, stage) => stage.outputsFor(count), inputs);
  }

  /**
   * Takes the next samples, each × scale + offset, and returns the outputs that they complete. These go to the
   * start of `into`, if it is given. `input` is read once, in bulk copies, so it may be uncached memory.
   */
  process(input: FilterInput, scale = 1, offset = 0, into?: Float32Array): Float32Array {
    const count = this.outputsFor(input.length);
    if (into && into.length < count) throw new RangeError(`${count} outputs do not fit in ${into.length}`);
    const output = into?.subarray(0, count) ?? new Float32Array(count);
    const collect = this.collector(output);
    this.range = emptyRange();
    for (let from = 0; from < input.length; from += PIECE) {
      const piece = input.subarray(from, from + PIECE);
      this.workspace.load(piece, SCRATCH.rows[0], scale, offset, this.range);
      this.feed(0, piece.length, collect);
    }
    this.nextInput += input.length;
    return output;
  }

  /**
   * The outputs that are still owed up to the last input, as if that sample went on for ever. They are unsettled.
   * Only `restart` may follow.
   */
  finish(): Float32Array {
    const output = new Float32Array(Math.max(0, this.outputAt(this.nextInput) - this.nextOutput));
    const collect = this.collector(output);
    if (output.length > 0)
      this.stages.forEach((stage, depth) => this.feed(depth, stage.pad(SCRATCH.rows[depth % 2]), collect));
    return output;
  }

  private checkIndex(inputIndex: number): void {
    if (!(Math.abs(inputIndex) * Math.max(1, this.outRate / this.inRate) <= MAX_INDEX))
      throw new RangeError(
        `Sample ${inputIndex} is too far from the start to resample to ${this.outRate} Hz`,
      );
  }

  /** Appends runs of the scratch memory to `output`, as far as it has room. */
  private collector(output: Float32Array): (row: number, count: number) => void {
    let written = 0;
    return (row, count) => {
      const taken = Math.min(count, output.length - written);
      output.set(this.workspace.floatsAt(row, taken), written);
      written += taken;
    };
  }

  /** Stages take turns with the two rows. Only the last emits more than one run, so none overwrites another. */
  private feed(depth: number, count: number, collect: (row: number, count: number) => void): void {
    const [row, other] = [SCRATCH.rows[depth % 2], SCRATCH.rows[1 - (depth % 2)]];
    if (depth === this.stages.length) return collect(row, count);
    this.stages[depth].run(row, count, other, (outputs) => this.feed(depth + 1, outputs, collect));
  }
}
