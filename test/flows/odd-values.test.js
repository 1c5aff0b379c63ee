// A value that cannot be turned into text or a number must get an error of ours, wherever it is put.
const assert = require('node:assert/strict');
const path = require('node:path');
const { BlockSender } = require('../../dist/src/transport/block-transport');
const { makeBlock } = require('../support/blocks');
const { useFlows } = require('../support/flow');
const { node, session } = require('../support/nodes');
const { PALETTE_TYPES } = require('../support/package');
const { surfaceOf } = require('../support/releases/surface');

const bare = () => Object.create(null);
const ODD = [bare, () => [bare()], () => ({ toString: 1, valueOf: 1 }), () => Symbol('odd')];
const SLIP = /Cannot convert|is not a function|Cannot read prop|Never happened/;

describe('values without a text or a number', () => {
  const flow = useFlows();
  let nodes;
  before(async () => ({ nodes } = await surfaceOf(path.join(__dirname, '../..'))));

  /** The messages of `type` with one odd value in them. */
  function* messagesFor(type, odd) {
    const actions = Object.keys(nodes[type].actions);
    if (actions.includes('configure'))
      for (const name of Object.keys(nodes[type].properties))
        yield { action: 'configure', payload: { [name]: odd() } };
    for (const action of actions.filter((name) => !['zero', 'reference', 'fit'].includes(name))) {
      for (const name of ['payload', 'topic', 'stream', 'filename', 'channels', 'sampleRate'])
        yield { action, [name]: odd() };
    }
    const block = makeBlock((i) => i);
    yield { ...block, topic: odd() };
    yield { payload: new BlockSender().pack(block)[0], topic: odd() };
    const original = { firstSample: block.stream.firstSample, sampleRate: odd(), samples: odd() };
    yield { payload: { ch1: [1, 2] }, stream: { ...block.stream, original } };
    for (const name of [...Object.keys(block.stream), 'board', 'trigger', 'inputs', 'original', 'ack'])
      yield { ...block, stream: { ...block.stream, [name]: odd() } };
  }

  for (const type of PALETTE_TYPES) {
    it(`are refused or passed on by ${type}`, async () => {
      const settings = { autostart: type === 'stream-record', pins: 'P1', topic: 'own' };
      await flow.load([session(), node('n', type, settings)]);
      const messages = ODD.flatMap((odd) => [...messagesFor(type, odd)]);
      const errors = await Promise.all(
        messages.map((msg) => flow.command('n', msg).catch(({ message }) => message)),
      );
      const slips = errors.filter((error) => SLIP.test(error));
      assert.ok(errors.some(Boolean));
      assert.deepEqual(slips, []);
    });
  }
});
