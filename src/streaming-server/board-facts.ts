// What a stream's header tells of the board. The control socket tells next to none of it.

export interface StreamHeader {
  converterBits: number;
  inputs: number;
  /** Rounded down. */
  sampleRate: number;
}

export interface BoardFacts {
  /** Of the converter. */
  bits: number;
  inputs: number;
  /** Hertz. */
  clockRate: number;
}

/** A header's rate is rounded down, so this is also how many hertz a probe may miss the clock by. */
export const PROBE_DECIMATION = 64;

/** The usual external clock, which a slow stream's header does not tell from 122.9 MHz. */
const USUAL_EXTERNAL_HZ = 122.88e6;

/** Clocks have round rates. */
function roundestFrom(lowest: number, choices: number): number {
  if (lowest <= USUAL_EXTERNAL_HZ && USUAL_EXTERNAL_HZ < lowest + choices) return USUAL_EXTERNAL_HZ;
  for (let step = 1e6; ; step /= 10) {
    const candidate = Math.ceil(lowest / step) * step;
    if (candidate < lowest + choices) return candidate;
  }
}

export function factsIn({ converterBits, inputs, sampleRate }: StreamHeader, decimation: number): BoardFacts {
  return { bits: converterBits, inputs, clockRate: roundestFrom(sampleRate * decimation, decimation) };
}

export function agreesWith(facts: BoardFacts, header: StreamHeader, decimation: number): boolean {
  const doubt = PROBE_DECIMATION - 1;
  return (
    header.converterBits === facts.bits &&
    header.inputs === facts.inputs &&
    header.sampleRate >= Math.floor((facts.clockRate - doubt) / decimation) &&
    header.sampleRate <= Math.floor((facts.clockRate + doubt) / decimation)
  );
}
