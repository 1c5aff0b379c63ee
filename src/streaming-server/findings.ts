// What can be learnt of a server without streaming. The session's form shows these too.

export type ServerOs = '2.07' | '3.00';

export interface Model {
  model: string;
  /** Absent if the model is not served. */
  inputs?: number;
}

export interface HeardBoard extends Partial<Model> {
  address: string;
  os: ServerOs;
  fourInputs: boolean;
  /** Whether it is a secondary board in a chain. */
  secondary: boolean;
  /** As on the board's label. OS 2.07 does not tell. */
  name?: string;
}

export interface ConnectionReport {
  /** `ours`: a session of this process is connected. `streaming`: the server has another client's stream. */
  state: 'ready' | 'ours' | 'streaming' | 'failed';
  os?: ServerOs;
  /** Present if the server tells. */
  inputs?: number;
  message: string;
}
