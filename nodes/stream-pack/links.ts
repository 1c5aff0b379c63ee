// Node-RED has no back-pressure: the stock MQTT and WebSocket nodes queue whatever their peer does not read,
// and the WebSocket node reports it as done. So the queues themselves are looked at, and never changed.
import type { Node, NodeAPI } from 'node-red';
import { nodesWithIds, reachable, wiresOf } from '../host/wiring';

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

/** The little that is read of other nodes. All of it may be absent in another release of Node-RED. */
interface Downstream {
  type: string;
  brokerConn?: { connected?: boolean; client?: MqttClient } | null;
  serverConfig?: { isServer?: boolean; server?: WebSocket; _clients?: Record<string, WebSocket> } | null;
}

export interface LinkState {
  /** The memory that the fullest link holds. */
  backlog: number;
  /** Whether a link has no connection, so that its node discards what it gets. */
  down: boolean;
}

const writesCost = (socket?: Socket): number =>
  (socket?._writableState?.buffered?.length ?? 0) * OVERHEAD_BYTES.write;

function mqttBacklog(client: MqttClient, packetBytes: number): number {
  let unacknowledged = 0;
  for (const { payload } of client.outgoingStore?._inflights?.values() ?? [])
    unacknowledged += (payload?.length ?? 0) + OVERHEAD_BYTES.message;
  // After a reconnection, new messages wait until the old ones have been sent again.
  const postponed = (client.queue?.length ?? 0) + (client._storeProcessingQueue?.length ?? 0);
  const unsent = (client.stream?.writableLength ?? 0) + writesCost(client.stream);
  return Math.max(unsent, unacknowledged) + postponed * (packetBytes + OVERHEAD_BYTES.message);
}

function stateOf({ brokerConn, serverConfig }: Downstream, packetBytes: number): LinkState {
  if (brokerConn) {
    const { connected, client } = brokerConn;
    return { down: !connected, backlog: connected && client ? mqttBacklog(client, packetBytes) : 0 };
  }
  const peers = serverConfig?.isServer ? Object.values(serverConfig._clients ?? {}) : [serverConfig?.server];
  const open = peers.filter((peer): peer is WebSocket => peer?.readyState === 1);
  const backlogs = open.map((peer) => (peer.bufferedAmount ?? 0) + writesCost(peer._socket));
  return { down: open.length === 0, backlog: Math.max(0, ...backlogs) };
}

/** The MQTT and WebSocket outputs that a node's messages can reach, through any other nodes. */
export class Links {
  private outputs: Downstream[] = [];
  private searchedAt = -Infinity;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
  ) {}

  /** `packetBytes` stands in for the size of queued messages that cannot be seen. */
  state(packetBytes: number): LinkState {
    if (performance.now() - this.searchedAt > SEARCH_INTERVAL_MS) this.search();
    const states = this.outputs.map((output) => stateOf(output, packetBytes));
    return {
      backlog: Math.max(0, ...states.map(({ backlog }) => backlog)),
      down: states.some(({ down }) => down),
    };
  }

  private search(): void {
    this.searchedAt = performance.now();
    // Packets end where they are unpacked.
    const reached = reachable([this.node], (node) =>
      nodesWithIds(this.RED, wiresOf(node).flat()).filter(({ type }) => type !== this.node.type),
    );
    this.outputs = [...reached].filter(({ type }) => type === 'mqtt out' || type === 'websocket out');
  }
}
