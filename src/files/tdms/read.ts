// TDMS files: ours, Red Pitaya's, and those of other programs that store waveforms.
import { readChannel } from '../../settings/channels';
import { openRedPitayaTdms } from './read-red-pitaya';
import {
  damaged,
  formatFor,
  unrangedColumn,
  type Column,
  type Opening,
  type FileContent,
} from '../reading/content';
import type { StoredType } from '../reading/stored-values';
import type { Stretches } from '../reading/stretches';
import { readExtents, type Extent } from '../reading/extents';
import {
  GROUP,
  RAW_DATA_AS_SCALE_INPUT,
  segmentsOf,
  type Chunk,
  type Properties,
  type Segment,
} from './segments';

export { isTdms } from './segments';

/** Channels and their properties are looked for in this many segments. */
const HEAD_SEGMENTS = 256;
/** How far one channel may run ahead of another. */
const MAX_WAITING_EXTENTS = 100_000;

const nameIn = (path: string): string => /\/'((?:[^']|'')*)'$/.exec(path)?.[1].replaceAll("''", "'") ?? path;

function numberIn(properties: Properties, name: string): number | undefined {
  const value = properties.get(name);
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
}

/** NI's scales, each of which takes the raw data or another's result, as one. */
function scalingOf(name: string, properties: Properties): { slope: number; intercept: number } | undefined {
  const scales = numberIn(properties, 'NI_Number_Of_Scales') ?? 0;
  if (scales === 0 || properties.get('NI_Scaling_Status') === 'scaled') return undefined;
  let [slope, intercept] = [1, 0];
  for (let n = scales - 1; properties.has(`NI_Scale[${n}]_Scale_Type`);) {
    const of = (part: string): number | undefined => numberIn(properties, `NI_Scale[${n}]_Linear_${part}`);
    const own = of('Slope');
    if (!own)
      throw new Error(`Channel ${name} has a scale that is not linear. Save it again with scaled values`);
    [slope, intercept] = [slope * own, intercept + slope * (of('Y_Intercept') ?? 0)];
    const input = of('Input_Source') ?? RAW_DATA_AS_SCALE_INPUT;
    if (input >= n) break;
    n = input;
  }
  return { slope, intercept };
}

function columnOf(path: string, type: StoredType, properties: Properties): Column {
  const title = nameIn(path);
  // Our own files with sensors say which input it was, and what part of the scale is the sensor's.
  const [number, scale] = ['input_channel', 'input_scale'].map((name) => numberIn(properties, name));
  const channel = readChannel(number ?? (/^\d/.test(title) ? undefined : title));
  const increment = numberIn(properties, 'wf_increment') ?? 0;
  const known = {
    channel,
    name: String(properties.get('input_name') ?? (channel ? '' : title)),
    // The division is not exact in its last digit.
    sampleRate: increment > 0 ? Number((1 / increment).toPrecision(15)) : undefined,
  };
  const unit = String(properties.get('unit_string') ?? '').replace(/^volts?$/i, 'V');
  const scaling = scalingOf(title, properties);
  const format = formatFor(type);
  if (!scaling && !unit && !scale)
    return { ...known, ...(format === 'float32le' ? { format } : unrangedColumn(type)) };
  const { slope, intercept } = scaling ?? { slope: 1, intercept: 0 };
  const input = { unit, scale: scale || Math.sign(slope), offset: intercept };
  return { ...known, format, factor: slope / input.scale, input };
}

/** Our recorder marks a segment of zeros with a property of the group. */
const isGap = ({ properties }: Segment): boolean =>
  [...(properties.get(GROUP)?.keys() ?? [])].some((name) => /^gap_\d+_samples$/.test(name));

/** Channels need not share segments, so each has a queue of what the others have not reached. */
async function* readChannels(opening: Opening, all: [string, StoredType][], positions: number[]): Stretches {
  const channels = positions.map((i) => all[i]);
  const queues = channels.map((): Extent[] => []);
  let lastData = 0;
  for await (const segment of segmentsOf(opening)) {
    for (const chunk of segment.chunks) {
      lastData = segment.position;
      for (const [i, [path, type]] of channels.entries()) {
        const extent = chunk.get(path);
        if (extent && extent.type !== type)
          throw damaged(segment.position, `channel ${nameIn(path)} changes its type`);
        if (extent && extent.count > 0 && queues[i].push(extent) > MAX_WAITING_EXTENTS)
          throw new Error(
            `Channel ${nameIn(path)} runs too far ahead of the others. Set channels to play it alone`,
          );
      }
      while (queues.every((queue) => queue.length > 0)) {
        const heads = queues.map(([head]) => head);
        const samples = Math.min(...heads.map(({ count }) => count));
        if (isGap(segment)) yield { lost: samples };
        else yield* readExtents(opening.file, heads, samples);
        for (const [i, head] of heads.entries()) {
          const position = head.position + samples * head.stride;
          if (head.count === samples) queues[i].shift();
          else queues[i][0] = { ...head, position, count: head.count - samples };
        }
      }
    }
  }
  if (queues.some((queue) => queue.length > 0))
    opening.warn(
      'uneven',
      `The channels differ in length by the segment at byte ${lastData}. All end with the shortest`,
    );
}

export async function openTdms(opening: Opening): Promise<FileContent> {
  const properties = new Map<string, Properties>();
  const types = new Map<string, StoredType>();
  const chunks: Chunk[] = [];
  let segments = 0;
  for await (const segment of segmentsOf(opening)) {
    for (const [path, added] of segment.properties)
      if (added.size > 0) properties.set(path, new Map([...(properties.get(path) ?? []), ...added]));
    const [chunk] = segment.chunks;
    for (const [path, { type }] of chunk ?? []) if (!types.has(path)) types.set(path, type);
    if (chunk) chunks.push(chunk);
    if (++segments === HEAD_SEGMENTS) break;
  }
  const isTimeAxis = (path: string): boolean =>
    /^time(stamps?)?$/i.test(nameIn(path)) && !properties.get(path)?.has('input_channel');
  const channels = [...types].filter(([path]) => !isTimeAxis(path));
  const read: FileContent['read'] = (positions) => readChannels(opening, channels, positions);
  const byRedPitaya =
    properties.size === 0 && channels.every(([path]) => /^\/'Group'\/'ch[1-4]'$/.test(path));
  if (byRedPitaya && channels.length > 0) return openRedPitayaTdms(opening, channels, chunks, read);
  const of = (path: string): Properties => properties.get(path) ?? (new Map() as Properties);
  const first = of(channels[0]?.[0]);
  const start = numberIn(first, 'wf_start_time') ?? 0;
  return {
    columns: channels.map(([path, type]) => columnOf(path, type, of(path))),
    // LabVIEW writes the year 1904 for a waveform that has no time.
    timestamp: start > 0 ? start + 1000 * (numberIn(first, 'wf_start_offset') ?? 0) : undefined,
    holdsCaptures: String(of(GROUP).get('description')).startsWith('Captures'),
    read,
  };
}
