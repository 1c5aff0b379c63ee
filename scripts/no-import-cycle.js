// An ESLint rule. Unlike the usual ones it follows type-only imports too, which tie modules together as much.
const fs = require('node:fs');
const path = require('node:path');
const { preProcessFile } = require('typescript');

const known = new Map();

function resolve(from, name) {
  const base = path.resolve(path.dirname(from), name);
  return [`${base}.ts`, path.join(base, 'index.ts')].find(
    (file) => name.startsWith('.') && fs.existsSync(file),
  );
}

function importsOf(file) {
  if (!known.has(file)) {
    const { importedFiles } = preProcessFile(fs.readFileSync(file, 'utf8'));
    known.set(
      file,
      importedFiles.flatMap(({ fileName }) => resolve(file, fileName) ?? []),
    );
  }
  return known.get(file);
}

/** The files by which `from` leads to `target`, if it does. */
function wayTo(target, from, seen) {
  if (from === target) return [];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = wayTo(target, next, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

module.exports = {
  create: (context) => ({
    'ImportDeclaration, ExportNamedDeclaration[source], ExportAllDeclaration'(node) {
      const imported = resolve(context.filename, node.source.value);
      const way = imported && wayTo(context.filename, imported, new Set());
      const names = way?.map((file) => path.relative(context.cwd, file));
      if (names)
        context.report({ node, message: `This import leads back here, through ${names.join(', ')}` });
    },
  }),
};
