// The streams that reach a node, as far as the canvas shows them.
import { adcStreamSchema, bytesPerSample, rateOf } from '../../../src/settings/adc-stream';
import { filterSchema } from '../../../src/settings/filter';
import { gpioInputSchema } from '../../../src/settings/gpio';
import { channelsWithin } from '../../../src/settings/input-count';
import { defaultBlockSamples } from '../../../src/settings/stream';
import { isWire } from '../../host/stock-nodes';
import { RED } from '../../shared/editor/red';
import type { EditorNode } from '../../shared/editor/register';
import { sessionClockRate, sessionInputCount } from '../../shared/editor/session-settings';
import { valueOr } from '../../shared/editor/values';

export interface WiredStream {
  kind: 'adc' | 'gpio';
  channels: number[];
  sampleRate: number;
  bytesPerSample: number;
  blocksPerSecond: number;
  split: boolean;
}

/** Undefined stands for a stream whose size only the running flow knows. */
export type Streams = (WiredStream | undefined)[];

interface Wire {
  source: EditorNode;
  sourcePort: number;
  target: EditorNode;
}

/** They send blocks, but their settings do not say how many. */
const UNKNOWN_SOURCES = ['stream-play', 'stream-pack', 'stream-array'];

const blockRate = (sampleRate: number, blockSamples?: number): number =>
  sampleRate / (blockSamples ?? defaultBlockSamples(sampleRate, Infinity));

function adcStream(node: EditorNode): WiredStream | undefined {
  const settings = valueOr(adcStreamSchema, node, undefined);
  if (settings?.mode !== 'continuous') return undefined;
  const { split, blockSamples } = settings;
  const channels = channelsWithin(settings.channels, sessionInputCount(node));
  const sampleRate = rateOf(settings, sessionClockRate(node));
  return {
    kind: 'adc',
    channels,
    sampleRate,
    bytesPerSample: bytesPerSample(settings),
    blocksPerSecond: blockRate(sampleRate, blockSamples),
    split,
  };
}

function gpioStream(node: EditorNode): WiredStream | undefined {
  const settings = valueOr(gpioInputSchema, node, undefined);
  if (settings?.mode !== 'continuous' || settings.format !== 'samples') return undefined;
  const sampleRate = sessionClockRate(node) / settings.decimation;
  const blocksPerSecond = blockRate(sampleRate, settings.blockSamples);
  return { kind: 'gpio', channels: [1], sampleRate, bytesPerSample: 2, blocksPerSecond, split: false };
}

function filtered(node: EditorNode, stream: WiredStream | undefined): WiredStream | undefined {
  const settings = valueOr(filterSchema, node, undefined);
  if (!settings || stream?.kind !== 'adc') return undefined;
  const sampleRate = settings.operation === 'resample' ? settings.sampleRate : stream.sampleRate;
  return {
    ...stream,
    channels: stream.channels.filter((channel) => settings.channels?.includes(channel) ?? true),
    sampleRate,
    bytesPerSample: 4,
    blocksPerSecond: Math.min(stream.blocksPerSecond, sampleRate),
  };
}

function sendersTo(node: EditorNode): EditorNode[] {
  const senders: EditorNode[] = [];
  RED.nodes.eachLink((link) => {
    const { source, sourcePort, target } = link as unknown as Wire;
    // A stream node's second output has its events.
    if (target.id === node.id && !sourcePort) senders.push(source);
    return true;
  });
  const linked = node.type === 'link in' && Array.isArray(node.links) ? (node.links as string[]) : [];
  return [...senders, ...linked.flatMap((id) => (RED.nodes.node(id) as unknown as EditorNode | null) ?? [])];
}

/** Other nodes are taken to send commands, as those between a measurement and a recorder do. */
export function wiredStreams(node: EditorNode, path: string[] = [node.id]): Streams {
  return sendersTo(node).flatMap((sender): Streams => {
    if (sender.d || path.includes(sender.id)) return [];
    const type = String(sender.type);
    const upstream = (): Streams => wiredStreams(sender, [...path, sender.id]);
    if (type === 'adc-stream-4ch') return [adcStream(sender)];
    if (type === 'gpio-stream-in') return [gpioStream(sender)];
    if (type === 'stream-filter') return upstream().map((stream) => filtered(sender, stream));
    if (isWire(type)) return upstream();
    return UNKNOWN_SOURCES.includes(type) ? [undefined] : [];
  });
}
