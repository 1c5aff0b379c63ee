// Every register of both blocks, as byte offsets and fields. Where the vendor's table differs, this follows
// the gateware; docs/hardware.md has the behaviour. Lists run by channel, then by buffer.

const byChannel = (ch1: number, ch2: number): number[] => [ch1, ch2, ch1 + 0x100, ch2 + 0x100];
const bufferPairs = (firsts: number[]): number[][] => firsts.map((first) => [first, first + 4]);

export const BLOCK_BYTES = 0x1000;

export const ADC = {
  event: 0x00,
  eventSelect: 0x04,
  triggerMask: 0x08,
  preSamples: 0x10,
  postSamples: 0x14,
  preCounter: 0x18,
  postCounter: 0x1c,
  lowLevel: 0x20,
  /** 2.07: its lowest bit is the edge, and `edge` is not decoded. */
  highLevel: 0x24,
  edge: 0x28,
  /** Later gateware: anything but 0 may hold a stream back for a trigger. */
  startCondition: 0x2c,
  decimation: 0x30,
  /** Has no effect. */
  decimationShift: 0x34,
  averaging: 0x38,
  equalizerBypass: 0x3c,
  loopback: 0x40,
  eightBit: 0x44,
  dmaControl: 0x50,
  dmaStatus: 0x54,
  dmaSize: 0x58,
  lost: bufferPairs(byChannel(0x5c, 0x9c)),
  address: bufferPairs(byChannel(0x64, 0x6c)),
  offset: byChannel(0x74, 0x7c),
  gain: byChannel(0x78, 0x80),
  /** OS 3.00: 1 calibrates behind the equalizer, 0 in front of it. */
  calibrateLast: 0x84,
  writePointer: byChannel(0xa4, 0xa8),
  aa: byChannel(0xc0, 0xd0),
  bb: byChannel(0xc4, 0xd4),
  kk: byChannel(0xc8, 0xd8),
  pp: byChannel(0xcc, 0xdc),
  boardStatus: 0x100,
  /** OS 3.00: 64-bit values, low word first. */
  ticks: 0x200,
  /** Latched a burst after the buffer's first sample, so read only once the buffer is full. */
  bufferStartTicks: [0x208, 0x210],
  features: 0x21c,
  /** Later gateware, in place of `lost`: 64-bit counts of the samples lost before each buffer. */
  lostBefore: [0x220, 0x228],
} as const;

export const ADC_EVENT = { reset: 1, start: 2, stop: 4, trigger: 8 } as const;
export const ADC_STATE = { running: 2, stopped: 4, triggered: 8 } as const;
export const ADC_TRIGGER = {
  channel: [1 << 2, 1 << 3, 1 << 0, 1 << 1],
  gpio: 1 << 4,
  external: 1 << 5,
} as const;
export const ADC_LOOPBACK = {
  ramp: [1 << 8, 1 << 12, 1 << 16, 1 << 20],
  direct: [1 << 1, 1 << 5, 0, 0],
} as const;
export const ADC_FEATURE = { lostBefore: 2 } as const;
/** What the analogue path takes longer than the external pin. The divider averages from decimation 16 on. */
export const PIPELINE_CLOCKS = { plain: 10, equalizer: 7, divider: 34 } as const;
export const BOARD_STATUS = { clockLocked: 1, slave: 2 } as const;
export const PRE_COUNTER_MASK = 0x7fffffff;

/** The event select registers take an index, not a bit mask. */
export const EVENT_SOURCE = { adc: 2, gpio: 4 } as const;

export const GPIO = {
  status: 0x00,
  /** Not connected. */
  acquireMode: 0x04,
  /** Later gateware: anything but 0 may hold the input back, or disconnect DIO0_P. */
  routing: [0x08, 0x68],
  preSamples: 0x10,
  postSamples: 0x14,
  preCounter: 0x18,
  postCounter: 0x1c,
  /** 64-bit values, low word first. */
  startTicks: 0x20,
  triggerTicks: 0x28,
  stopTicks: 0x30,
  compareMask: 0x40,
  compareValue: 0x44,
  risingMask: 0x48,
  fallingMask: 0x4c,
  decimationMinusOne: 0x50,
  /** Shared by input and output. */
  runLength: 0x54,
  currentCounter: 0x58,
  lastPacket: 0x5c,
  /** P lines only. */
  invert: 0x60,
  /** A 1 makes the line an input. */
  inputsP: 0x70,
  inputsN: 0x74,
  eventSelect: 0x80,
  triggerMask: 0x84,
  event: 0x88,
  inControl: 0x8c,
  outControl: 0x90,
  inStatus: 0x94,
  outStatus: 0x98,
  /** Shared by input and output. */
  dmaSize: 0x9c,
  inAddress: [0xa0, 0xa8],
  outAddress: [0xa4, 0xac],
  /** Twice the words lost. */
  inLost: [0xb0, 0xb4],
  /** Both pointers read 0. */
  inPointer: 0xb8,
  outPointer: 0xbc,
  outStep: 0xc0,
  /** Not 0 on the later gateware, which has `inLostBefore` in place of `inLost`, and a sound output. */
  extension: 0xdc,
  /** 64-bit counts of samples, low word first. */
  inLostBefore: [0xe0, 0xe8],
} as const;

export const GPIO_EVENT = { trigger: 1, stop: 2, start: 4, reset: 8 } as const;
export const GPIO_STATE = { triggered: 2, running: 4, stopped: 8 } as const;

/** For `ADC.dmaControl` and `GPIO.inControl`. */
export const DMA_CONTROL = {
  start: 0x01,
  clearInterrupt: 0x02,
  acknowledge: [0x04, 0x08],
  reset: 0x10,
  /** A reset that also clears the interrupt and acknowledges both buffers. */
  resetAll: 0x1e,
  normal: 0x100,
  streaming: 0x200,
} as const;

/** For `ADC.dmaStatus` and `GPIO.inStatus`. */
export const DMA_STATUS = { full: [0x01, 0x02], overflow: [0x04, 0x08], writingSecond: 0x10 } as const;

export const OUT_CONTROL = {
  start: 0x01,
  reset: 0x02,
  normal: 0x10,
  streaming: 0x20,
  ready: [0x40, 0x80],
} as const;
export const OUT_STATUS = { reading: [0x21, 0x44], starvedAfter: [0x02, 0x08], reset: 0x10 } as const;

/** Sizes and addresses are multiples of one burst. */
export const DMA_BURST_BYTES = 128;
export const DMA_WORD_BYTES = 8;
export const DMA_MAX_BYTES = 2 ** 24 - DMA_BURST_BYTES;
/** What may still be on its way to memory beyond the write pointer. */
export const DMA_IN_FLIGHT_BYTES = 136;
/** The loss counters stop at this many words of 64 bits. */
export const LOSS_LIMIT_WORDS = 2 ** 28 - 1;

/** How far the GPIO output reads ahead of the pins. */
export const OUT_FIFO_WORDS = 1026;
/** The longest that one GPIO word lasts, in clocks (output) or samples (input). */
export const MAX_RUN = 256;

export const inputWord = {
  pack: (lines: number, run: number): number => (lines & 0xff) | ((run - 1) << 8) | ((lines & 0xff00) << 8),
  lines: (word: number): number => (word & 0xff) | ((word >> 8) & 0xff00),
  run: (word: number): number => ((word >> 8) & 0xff) + 1,
};

export const outputWord = {
  pack: (lines: number, clocks: number): number =>
    ((lines << 24) | ((lines & 0xff00) << 8) | (clocks - 1)) >>> 0,
  lines: (word: number): number => (word >>> 24) | ((word >> 8) & 0xff00),
  clocks: (word: number): number => (word & 0xff) + 1,
};
