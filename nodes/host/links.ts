// Node-RED has no back-pressure: the stock MQTT and WebSocket nodes queue whatever their peer does not read,
// and the WebSocket node reports it as done. So the queues themselves are looked at, and never changed.
import type { Node, NodeAPI } from 'node-red';
import { probe } from './probe';
import { reachable, targetsOf } from './wiring';

/** A deploy may rewire the flow without making this node anew. */
const SEARCH_INTERVAL_MS = 250;
/** About what the heap holds for one write that waits in a socket, and for one unacknowledged MQTT message. */
const OVERHEAD_BYTES = { write: 768, message: 4096 };

interface Socket {
  writableLength?: number;
  _writableState?: { buffered?: unknown[] };
}

interface WebSocket {
  readyState?: number;
  bufferedAmount?: number;
  _socket?: Socket;
}

interface MqttClient {
  stream?: Socket;
  outgoingStore?: { _inflights?: Map<number, { payload?: { length?: number } }> };
  queue?: unknown[];
  _storeProcessingQueue?: unknown[];
}

/** The little that is read of other nodes. */
interface Downstream {
  type: string;
  brokerConn?: (Node & { connected?: boolean; client?: MqttClient }) | null;
  serverConfig?: { isServer?: boolean; server?: WebSocket; _clients?: Record<string, WebSocket> } | null;
}

export interface LinkState {
  /** The memory that the fullest link holds. */
  backlog: number;
  /** Whether a link has no connection, so that its node discards what it gets. */
  down: boolean;
}

const UNSEEN: LinkState = { backlog: 0, down: false };

function writesCost(socket?: Socket): number {
  const writes = socket?._writableState?.buffered;
  probe('socket queue', Array.isArray(writes));
  return (writes?.length ?? 0) * OVERHEAD_BYTES.write;
}

function mqttBacklog(
  { stream, outgoingStore, queue, _storeProcessingQueue }: MqttClient,
  packetBytes: number,
): number {
  const inflights = outgoingStore?._inflights instanceof Map ? outgoingStore._inflights : undefined;
  probe(
    'MQTT queues',
    inflights !== undefined && Array.isArray(queue) && Array.isArray(_storeProcessingQueue),
  );
  let unacknowledged = 0;
  for (const { payload } of inflights?.values() ?? [])
    unacknowledged += (payload?.length ?? 0) + OVERHEAD_BYTES.message;
  // After a reconnection, new messages wait until the old ones have been sent again.
  const postponed = (queue?.length ?? 0) + (_storeProcessingQueue?.length ?? 0);
  const unsent = (stream?.writableLength ?? 0) + writesCost(stream);
  return Math.max(unsent, unacknowledged) + postponed * (packetBytes + OVERHEAD_BYTES.message);
}

/** The broker of an `mqtt out` node. It is null if none is chosen. */
export function brokerOf(node: Node): Downstream['brokerConn'] {
  const { brokerConn } = node as Node & Downstream;
  probe('MQTT node', brokerConn !== undefined);
  return brokerConn;
}

function mqttState(node: Node, packetBytes: number): LinkState {
  const broker = brokerOf(node);
  if (broker === undefined) return UNSEEN;
  if (broker === null || broker.connected === false) return { down: true, backlog: 0 };
  const isSeen = broker.connected === true && typeof broker.client?.stream?.writableLength === 'number';
  return probe('MQTT node', isSeen)
    ? { down: false, backlog: mqttBacklog(broker.client!, packetBytes) }
    : UNSEEN;
}

function webSocketState({ serverConfig }: Downstream): LinkState {
  if (serverConfig === null) return { down: true, backlog: 0 };
  const { isServer, server, _clients: clients } = serverConfig ?? {};
  const peers = isServer ? Object.values(clients ?? {}) : server ? [server] : [];
  const isSeen =
    (isServer ? clients !== undefined : isServer === false && server !== undefined) &&
    peers.every(({ readyState, bufferedAmount }) => readyState !== undefined && bufferedAmount !== undefined);
  if (!probe('WebSocket node', isSeen)) return UNSEEN;
  const open = peers.filter(({ readyState }) => readyState === 1);
  const backlogs = open.map((peer) => peer.bufferedAmount! + writesCost(peer._socket));
  return { down: open.length === 0, backlog: Math.max(0, ...backlogs) };
}

/** The MQTT and WebSocket outputs that a node's messages can reach, through any other nodes. */
export class Links {
  private outputs: Node[] = [];
  private searchedAt = -Infinity;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
  ) {}

  /** `packetBytes` stands in for the size of queued messages that cannot be seen. */
  state(packetBytes: number): LinkState {
    if (performance.now() - this.searchedAt > SEARCH_INTERVAL_MS) this.search();
    const states = this.outputs.map((output) =>
      output.type === 'mqtt out' ? mqttState(output, packetBytes) : webSocketState(output),
    );
    return {
      backlog: Math.max(0, ...states.map(({ backlog }) => backlog)),
      down: states.some(({ down }) => down),
    };
  }

  private search(): void {
    this.searchedAt = performance.now();
    // Packets end where they are unpacked.
    const reached = reachable([this.node], (node) =>
      targetsOf(this.RED, node).filter(({ type }) => type !== this.node.type),
    );
    this.outputs = [...reached].filter(({ type }) => type === 'mqtt out' || type === 'websocket out');
  }
}
