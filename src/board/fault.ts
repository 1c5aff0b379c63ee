export type FaultCode =
  | 'not-a-red-pitaya'
  | 'gateware'
  | 'permission'
  | 'locked'
  | 'clock'
  | 'region'
  | 'native-module'
  | 'dma-stopped'
  | 'worker'
  | 'suspended';

/** The board cannot be used just now. The message's first sentence is the cause, the rest what to do. */
export class BoardFault extends Error {
  constructor(
    readonly code: FaultCode,
    message: string,
  ) {
    super(message);
  }
}

export const LOAD_COMMAND = ['/opt/redpitaya/sbin/overlay.sh', 'stream_app'] as const;

const HOW_TO_LOAD =
  `As root, run "${LOAD_COMMAND.join(' ')}", or turn on "Load the gateware" in the session. ` +
  'The board\'s web home page and its SCPI service load another gateware: "systemctl stop redpitaya_nginx redpitaya_scpi" prevents that.';

export const gatewareMissing = (): BoardFault =>
  new BoardFault('gateware', `Streaming gateware not loaded. ${HOW_TO_LOAD}`);

export const gatewareReplaced = (): BoardFault =>
  new BoardFault('gateware', `Streaming gateware replaced while in use. ${HOW_TO_LOAD}`);
