import { endOfBlock, isEdgeBlock, type Block, type StreamInfo } from './block';
import { isDirectSequel, isOnSameClock, successionOf, type Succession } from './continuity';

/** How many displaced runs are remembered, and how many blocks and holes of the present one. */
const MEMORY = { runs: 8, blocks: 16, holes: 16 };
const FINGERPRINT_BYTES = 61;

/** Tells a block that comes again from another with the same description. */
function fingerprintOf(block: Block): number {
  if (isEdgeBlock(block))
    return block.payload.reduce((sum, { sample, level }) => (31 * sum + sample + level) | 0, 0);
  const { payload } = block;
  // An odd step meets every byte of a sample.
  const step = Math.floor(payload.length / FINGERPRINT_BYTES) | 1;
  let sum = 0;
  for (let i = 0; i < payload.length; i += step) sum = (31 * sum + payload[i]) | 0;
  return sum;
}

/** `afresh` admits a block, which may be joined to nothing that was admitted before. */
export type Verdict = 'admitted' | 'afresh' | 'repeated' | 'second stream';

/** Lets through the blocks of one name that follow each other: the newest run's, and each sample once. */
export class Gate {
  private current?: StreamInfo;
  private firstSample = 0;
  /** The last blocks of runs that a newer one has displaced. */
  private displaced: StreamInfo[] = [];
  private recent: { firstSample: number; samples: number; fingerprint: number }[] = [];
  private holes: [from: number, to: number][] = [];
  /** While two streams differ in nothing but their samples, neither can be followed: blocks still to refuse. */
  private contested?: number;

  /** `isSilent` says that the present run has fallen silent. Then any run may take its place, or begin again. */
  judge(block: Block, isSilent: boolean): Verdict {
    // The flow may change what it is sent.
    const stream = { ...block.stream, trigger: block.stream.trigger && { ...block.stream.trigger } };
    if (stream.samples === 0) return 'admitted';
    let succession = successionOf(this.current, stream);
    if (isSilent && succession === 'overlap' && stream.firstSample <= this.firstSample)
      succession = 'restart';
    const refusal =
      isSilent && succession === 'restart' ? undefined : this.judgeAsDisplaced(stream, succession);
    if (refusal) return refusal;
    const fingerprint = fingerprintOf(block);
    if (succession === 'overlap') return this.judgeOverlap(stream, fingerprint);
    if (succession === 'restart') this.beginRun(stream);
    if (succession === 'hole')
      this.holes = [...this.holes.slice(1 - MEMORY.holes), [endOfBlock(this.current!), stream.firstSample]];
    this.current = stream;
    const { firstSample, samples } = stream;
    if (this.recent.push({ firstSample, samples, fingerprint }) > MEMORY.blocks) this.recent.shift();
    if (this.contested === undefined) return 'admitted';
    if (this.contested-- > 0) return 'second stream';
    this.contested = undefined;
    return 'afresh';
  }

  /** Undefined unless the block is of a run that has been displaced. */
  private judgeAsDisplaced(stream: StreamInfo, succession: Succession): Verdict | undefined {
    const { current, displaced } = this;
    const fitsPresentRun = current !== undefined && succession !== 'restart';
    if (fitsPresentRun && (isOnSameClock(current, stream) || current.timestamp === stream.timestamp))
      return undefined;
    // One that could go on from either is the present run's, unless its time says otherwise.
    const candidates = displaced.filter((last) => !fitsPresentRun || isOnSameClock(last, stream));
    if (candidates.some((last) => successionOf(last, stream) === 'overlap')) return 'repeated';
    const owner = candidates.find((last) => isDirectSequel(last, stream));
    if (owner) displaced[displaced.indexOf(owner)] = stream;
    return owner && 'second stream';
  }

  private judgeOverlap(stream: StreamInfo, fingerprint: number): Verdict {
    const { firstSample, samples } = stream;
    const twin = this.recent.find((seen) => seen.firstSample === firstSample && seen.samples === samples);
    if (twin && twin.fingerprint !== fingerprint) this.contested = MEMORY.blocks;
    if (this.contested !== undefined) return 'second stream';
    const hole = this.holes.find(([from, to]) => from <= firstSample && endOfBlock(stream) <= to);
    if (!hole) return 'repeated';
    // It is late, and its samples are new.
    const rest: typeof this.holes = [
      [hole[0], firstSample],
      [endOfBlock(stream), hole[1]],
    ];
    this.holes = this.holes
      .flatMap((each) => (each === hole ? rest.filter(([from, to]) => from < to) : [each]))
      .slice(-MEMORY.holes);
    return 'admitted';
  }

  private beginRun(stream: StreamInfo): void {
    const isOtherRun = (last: StreamInfo): boolean =>
      !isDirectSequel(last, stream) && successionOf(last, stream) !== 'overlap';
    this.displaced = [...(this.current ? [this.current] : []), ...this.displaced]
      .filter(isOtherRun)
      .slice(0, MEMORY.runs);
    [this.firstSample, this.recent, this.holes] = [stream.firstSample, [], []];
    this.contested &&= 0;
  }
}
