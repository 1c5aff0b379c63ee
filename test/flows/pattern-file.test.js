const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { temporaryFolder, until, useFlows } = require('../support/flow');
const { node, session, step } = require('../support/nodes');

describe('a pattern file in a flow', () => {
  const flow = useFlows();
  let folder;
  before(() => (folder = temporaryFolder()));
  after(() => fs.rmSync(folder, { recursive: true }));

  /** Reads the file with the stock nodes, and returns the pulse on P1 in clocks, or the error. */
  async function play(bytes, { format, viaCsv }) {
    const filename = path.join(folder, 'pattern.csv');
    fs.writeFileSync(filename, bytes);
    const wires = [['out', 'read']];
    await flow.load(
      [
        session(),
        node('in', 'gpio-stream-in', { pins: 'DIO1_P', decimation: 1, format: 'edges', split: true }),
        node('out', 'gpio-stream-out', { pins: 'DIO1_P' }),
        { id: 'file', type: 'file in', filename, format, wires: viaCsv ? [['table']] : wires },
        { id: 'table', type: 'csv', spec: 'rfc', hdrin: true, multi: 'mult', strings: true, wires },
        { id: 'read', type: 'sink' },
      ],
      { stock: ['parsers/70-CSV', 'storage/10-file'] },
    );
    await step(flow, 0.1);
    flow.send('file', {});
    await until(() => flow.received('read').length > 0);
    for (const seconds of [0.001, 0.1, 0.2]) await step(flow, seconds);
    const [rise, fall] = flow.received('in-out').map(({ payload }) => payload.sample);
    return flow.received('caught')[0]?.error.message ?? fall - rise;
  }

  const SAVED = 'Start-up;\r\nValue;Duration (µs)\r\n2;2,4\r\n  \r\n0;1\r\n';
  const SIMPLE = 'Value,Duration (µs)\r\n2,2.4\r\n  \r\n0,1\r\n';
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const ROUTES = {
    'as a Buffer in Windows-1252': [Buffer.from(SAVED, 'latin1'), { format: '' }],
    'as text in UTF-16': [utf16(SAVED), { format: 'utf8' }],
    'through the CSV node in Windows-1252': [Buffer.from(SIMPLE, 'latin1'), { format: 'utf8', viaCsv: true }],
    'through the CSV node in UTF-16': [utf16(SIMPLE), { format: 'utf8', viaCsv: true }],
  };

  for (const [name, route] of Object.entries(ROUTES)) {
    it(`plays ${name}`, async () => assert.equal(await play(...route), 300));
  }

  it('warns of a row that it takes for a line of spaces', async () => {
    await play(SIMPLE, { format: 'utf8', viaCsv: true });
    assert.match(flow.node('out').warn.lastCall.args[0], /^payload\[1\] holds only a 0/);
  });

  for (const [name, text] of Object.entries({
    'a title': `Start-up\n${SIMPLE}`,
    'another separator': 'Value;Duration\n2;0,5\n',
  })) {
    it(`says what to do when ${name} made the CSV node lose cells`, async () => {
      assert.match(await play(text, { format: 'utf8', viaCsv: true }), /straight to this node/);
    });
  }
});
