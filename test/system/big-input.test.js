// Inputs at and past their limits, each in a process with the heap of a board.
const assert = require('node:assert/strict');
const { root } = require('../support/node-red');
const { run } = require('../support/targets');

const PRELUDE = `
  const { readPattern } = require('./dist/src/pattern/pattern-input');
  const { parse } = require('./dist/src/settings/parse');
  const { signalSchema } = require('./dist/src/settings/simulator');
  const file = (head, row, count, encoding) => Buffer.concat([
    Buffer.from(head, encoding), Buffer.alloc(Buffer.byteLength(row, encoding) * count, row, encoding)]);
  const steps = (payload) => readPattern(payload, { pins: ['P0'] }).values.length;
  const codes = (codes) => parse(signalSchema, { shape: 'codes', codes }).codes.length;`;

const CASES = [
  ['a million codes of 9000', 'codes(Array(1e6).fill(9000))', /^codes\[0\] is 9000/],
  ['the same as text', "codes('9000 '.repeat(1e6))", /^codes\[0\] is "9000"/],
  ['a million good codes', 'codes(Array(1e6).fill(900))', /^1000000$/],
  [
    'a million rows',
    'steps(Array.from({ length: 1e6 }, () => ({ value: 1, duration: "2 us" })))',
    /^1000000$/,
  ],
  [
    'a file of 32 MB',
    String.raw`steps(file('Value;Duration (µs);Note\r\n', '1;2,5;μ and a longer comment.\r\n', 1e6))`,
    /^1000000$/,
  ],
  [
    'a million rows of UTF-16',
    String.raw`steps(file('Value\tDuration\n', '1\t2,5\n', 1e6, 'utf16le'))`,
    /^1000000$/,
  ],
  ['eight million rows', String.raw`steps(file('', '1,2\r', 8e6))`, /rows is 1000001/],
  ['30 million blank rows', String.raw`steps(file('Value,Duration', '\r', 3e7))`, /at most 2100000/],
  ['a row of 30 million cells', "steps(file('Value,Duration', ',', 3e7))", /more than 65536 characters/],
  ['30 MB of JSON', "steps(file('[', '{},', 1e7))", /JSON text's size/],
];

describe('with a heap of 192 MB', () => {
  for (const [name, expression, outcome] of CASES) {
    it(`${name}: read, or refused with the cause`, () => {
      const script = `${PRELUDE} try { console.log(String(${expression})) } catch (error) { console.log(error.message) }`;
      const printed = run([process.execPath, '--max-old-space-size=192', '-e', script], { cwd: root });
      assert.match(printed.trim(), outcome);
    });
  }
});
