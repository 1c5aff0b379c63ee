const assert = require('node:assert/strict');
const { predatesSharedFiles } = require('../../dist/src/settings/record');
const { deploy, editNode, leaveForm, openEditor } = require('../support/browser');
const { startNodeRed } = require('../support/node-red');

describe('a recorder without filePerCapture in the editor', () => {
  let [nodeRed, editor] = [];
  afterEach(() => Promise.all([editor?.close(), nodeRed?.stop()]));

  for (const [more, isOld] of [
    [{}, true],
    [{ keepDays: 7 }, false],
  ])
    it(`${isOld ? 'keeps its file for each capture' : 'shares files if it has a later setting'}, opened or not`, async () => {
      const old = {
        type: 'stream-record',
        z: 'tab',
        x: 200,
        name: '',
        format: 'wav',
        filename: 'a',
        wires: [[]],
      };
      const recorders = [
        { ...old, id: 'opened', y: 60, ...more },
        { ...old, id: 'untouched', y: 120, ...more },
      ];
      nodeRed = await startNodeRed({ flows: [{ id: 'tab', type: 'tab', label: 'Flow' }, ...recorders] });
      editor = await openEditor(nodeRed.url);
      await editNode(editor.page, 'stream-record');
      await leaveForm(editor.page, '#node-dialog-ok');
      await deploy(editor.page);
      const [, opened, untouched] = await (await fetch(`${nodeRed.url}/flows`)).json();
      assert.deepEqual([opened.filePerCapture, predatesSharedFiles(untouched)], [isOld, isOld]);
    });
});
