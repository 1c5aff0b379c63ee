const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../../package.json');

const root = path.join(__dirname, '../..');
const inDocs = fs
  .readdirSync(path.join(root, 'docs'), { recursive: true })
  .map((name) => path.join(root, 'docs', name));
const readme = path.join(root, 'README.md');
const pages = [readme, ...inDocs.filter((file) => file.endsWith('.md'))];

const prose = (page) => fs.readFileSync(page, 'utf8').replace(/^```[^]*?^```/gm, '');

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const links = pages.flatMap((page) =>
  [...prose(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([text, target, anchor]) => ({
    place: `${path.relative(root, page)}: ${text}`,
    file: target ? path.resolve(path.dirname(page), decodeURI(target)) : page,
    anchor,
  })),
);

describe('the manual', () => {
  it('links only to files and headings that exist', () => {
    const isBroken = ({ file, anchor }) =>
      !fs.existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
    assert.deepEqual(
      links.filter(isBroken).map(({ place }) => place),
      [],
    );
  });

  it('links to every page and picture', () => {
    const linked = new Set(links.map(({ file }) => file));
    assert.deepEqual(
      inDocs.filter((file) => /\.(md|png)$/.test(file) && !linked.has(file)),
      [],
    );
  });

  it('lists every node in the README, and has a recipe for every example', () => {
    const missing = (names, page) => names.filter((name) => !prose(page).includes(name));
    assert.deepEqual(missing(Object.keys(manifest['node-red'].nodes), readme), []);
    const examples = fs.readdirSync(path.join(root, 'examples')).map((file) => path.basename(file, '.json'));
    assert.deepEqual(missing(examples, path.join(root, 'docs/recipes.md')), []);
  });
});
