import { isEdgeBlock, type Block, type StreamInfo } from './block';
import { isDirectSequel, isOnSameClock, successionOf, type Succession } from './continuity';

/** How many displaced runs are remembered, and how many blocks of the present one. */
const MEMORY = { runs: 8, blocks: 16 };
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

export type Verdict =
  | 'admitted'
  /** Admitted, and nothing that was admitted before may be joined to it. */
  | 'afresh'
  | 'repeated'
  | 'second stream';

/** Lets through the blocks of one name that follow each other: the newest run's, and each sample once. */
export class Gate {
  private current?: StreamInfo;
  /** The last blocks of runs that a newer one has displaced. */
  private readonly displaced: StreamInfo[] = [];
  private readonly recent: { firstSample: number; samples: number; fingerprint: number }[] = [];
  /** While two streams differ in nothing but their samples, neither can be followed: blocks still to refuse. */
  private contested?: number;

  /** A displaced run takes its place back if the present one `isSilent`. */
  judge(block: Block, isSilent: boolean): Verdict {
    // The flow may change what it is sent.
    const stream = { ...block.stream, trigger: block.stream.trigger && { ...block.stream.trigger } };
    const { current, displaced, recent } = this;
    if (stream.samples === 0) return 'admitted';
    const succession = successionOf(current, stream);
    const isSure = succession !== 'restart' && isOnSameClock(current!, stream);
    const owner = isSure ? -1 : displaced.findIndex((last) => this.belongsTo(last, stream, succession));
    if (owner >= 0) {
      if (successionOf(displaced[owner], stream) === 'overlap') return 'repeated';
      displaced[owner] = stream;
      if (!isSilent || succession !== 'restart') return 'second stream';
      displaced.splice(owner, 1);
    }
    const { firstSample, samples } = stream;
    const fingerprint = fingerprintOf(block);
    if (succession === 'overlap') {
      const twin = recent.find((seen) => seen.firstSample === firstSample && seen.samples === samples);
      if (twin && twin.fingerprint !== fingerprint) this.contested = MEMORY.blocks;
      return this.contested === undefined ? 'repeated' : 'second stream';
    }
    if (current && succession === 'restart') this.displace(current);
    this.current = stream;
    if (recent.push({ firstSample, samples, fingerprint }) > MEMORY.blocks) recent.shift();
    if (this.contested === undefined) return 'admitted';
    if (this.contested-- > 0) return 'second stream';
    this.contested = undefined;
    return 'afresh';
  }

  private belongsTo(last: StreamInfo, stream: StreamInfo, succession: Succession): boolean {
    const fits = isDirectSequel(last, stream) || successionOf(last, stream) === 'overlap';
    // One that could go on from either is the present run's, unless its time says otherwise.
    return fits && (succession === 'restart' || isOnSameClock(last, stream));
  }

  private displace(last: StreamInfo): void {
    if (this.displaced.unshift(last) > MEMORY.runs) this.displaced.pop();
    this.recent.length = 0;
    this.contested &&= 0;
  }
}
