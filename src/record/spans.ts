// The stretches of a file that blocks marked as clipped or unsettled, which their samples do not show.
import type { StreamInfo } from '../block/block';
import type { Piece } from '../block/piece';
import type { FileSpans, Span } from '../files/sidecar/sidecar';

/** The sidecar's totals hold them, and are written anew with each change: a new file begins after these. */
const MAX_SPANS = 1000;

function extended<Kind extends Span & { channels?: number[] }>(spans: Kind[] = [], next: Kind): Kind[] {
  const last = spans.at(-1);
  const joins =
    last && last.sample + last.samples === next.sample && String(last.channels) === String(next.channels);
  return joins
    ? [...spans.slice(0, -1), { ...last, samples: last.samples + next.samples }]
    : [...spans, next];
}

export const noSpans = ({ clipped }: StreamInfo): FileSpans => (clipped ? { clippedSpans: [] } : {});

/** With those of `piece`, which lies at the file's `sample`. The same object if it has none. */
export function withSpansOf(before: FileSpans, { block, from, to }: Piece, sample: number): FileSpans {
  const { clipped, unsettled = 0 } = block.stream;
  const channels = block.stream.channels.filter((_, position) => clipped?.[position]);
  let spans = before;
  const clipping = { sample, samples: to - from, channels };
  if (channels.length > 0 && to > from)
    spans = { ...spans, clippedSpans: extended(spans.clippedSpans, clipping) };
  const samples = Math.min(to, unsettled) - from;
  if (samples > 0) spans = { ...spans, unsettledSpans: extended(spans.unsettledSpans, { sample, samples }) };
  return spans;
}

export const takesSpans = ({ clippedSpans = [], unsettledSpans = [] }: FileSpans): boolean =>
  clippedSpans.length + unsettledSpans.length < MAX_SPANS;
