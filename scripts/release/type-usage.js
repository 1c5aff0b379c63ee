// Writes TypeScript that fills, calls and reads what a built checkout declares.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const { TypeFlags, SymbolFlags } = ts;
const MAX_DEPTH = 4;
const GLOBALS = ['Buffer', 'Uint8Array', 'AbortSignal'];

/** The words in the manual's code. A class's other members serve the package itself, and may change. */
function documentedWords(root) {
  const pages = fs
    .readdirSync(path.join(root, 'docs'), { recursive: true })
    .filter((file) => file.endsWith('.md'));
  const text = pages.map((page) => fs.readFileSync(path.join(root, 'docs', page), 'utf8')).join('\n');
  return new Set([
    'settings',
    'close',
    ...text
      .match(/```.*?```|`[^`]+`/gs)
      .join(' ')
      .match(/\w+/g),
  ]);
}

function typeUsage(root) {
  const manifest = require(path.join(root, 'package.json'));
  const entry = path.join(root, manifest.types);
  const typeRoots = [path.join(root, 'node_modules/@types')];
  const program = ts.createProgram([entry], {
    strict: true,
    module: ts.ModuleKind.Node16,
    types: ['node'],
    typeRoots,
  });
  const checker = program.getTypeChecker();
  const documented = documentedWords(root);
  const exported = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
    .map((alias) => [alias.name, alias.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias]);
  const names = new Map(
    exported
      .filter(([, symbol]) => symbol.flags & SymbolFlags.Type)
      .map(([name, symbol]) => [
        checker.getDeclaredTypeOfSymbol(symbol),
        `api.${name}${symbol.declarations[0].typeParameters ? '<never>' : ''}`,
      ]),
  );

  const membersOf = (type) => (type.isUnion() ? type.types : [type]);
  const isStructured = (type) => (type.flags & (TypeFlags.Object | TypeFlags.Intersection)) !== 0;
  const isOurs = (symbol) =>
    (symbol.declarations ?? []).every((node) => !/@types|typescript/.test(node.getSourceFile().fileName));
  const isClass = (type) => ((type.symbol?.flags ?? 0) & SymbolFlags.Class) !== 0;
  const isPublic = ({ valueDeclaration }) =>
    !valueDeclaration ||
    !(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  const fieldsOf = (type) =>
    checker
      .getPropertiesOfType(type)
      .filter((field) => isOurs(field) && isPublic(field) && (!isClass(type) || documented.has(field.name)));
  const union = (texts) => [...new Set(texts)].join(' | ');

  /** The type spelt out, as a program of that release would fill it. `never` stands for what it cannot make. */
  function spelt(type, depth = 0) {
    if (depth > 0 && names.has(type)) return names.get(type);
    if (type.isUnion())
      return union(type.types.map((member) => spelt(member, depth))).replace('false | true', 'boolean');
    if (type.flags & TypeFlags.TypeParameter) return 'never';
    if (!isStructured(type)) return checker.typeToString(type);
    if (GLOBALS.includes(type.symbol?.name)) return type.symbol.name;
    if (checker.isTupleType(type)) return checker.typeToString(type);
    if (checker.isArrayType(type)) return `Array<${spelt(checker.getTypeArguments(type)[0], depth + 1)}>`;
    if (depth > MAX_DEPTH || isClass(type) || fieldsOf(type).length === 0) return 'never';
    const fields = fieldsOf(type).map(
      (field) =>
        `${field.name}${field.flags & SymbolFlags.Optional ? '?' : ''}: ${spelt(checker.getTypeOfSymbol(field), depth + 1)}`,
    );
    return `{ ${fields.join('; ')} }`;
  }

  function call(expression, signature) {
    const given = signature.parameters.map(
      (parameter) => `some<${spelt(checker.getTypeOfSymbol(parameter), 1)}>()`,
    );
    const required = given.slice(0, signature.minArgumentCount);
    const result = checker.getAwaitedType(signature.getReturnType()) ?? checker.getUnknownType();
    const isPromised = signature.getReturnType().symbol?.name === 'Promise';
    const shortest = `${expression}(${required.join(', ')})`;
    return [
      ...(required.length < given.length ? [`${expression}(${given.join(', ')});`] : []),
      ...reads(isPromised ? `(await ${shortest})` : shortest, result, 1),
    ];
  }

  /** Statements that read each part. A word is read as any string, since a choice may gain members. */
  function reads(expression, type, depth) {
    const members = membersOf(type);
    const present = members.filter(({ flags }) => !(flags & (TypeFlags.Undefined | TypeFlags.Null)));
    if (!members.some(isStructured)) {
      const widened = members.map((member) =>
        member.flags & TypeFlags.TemplateLiteral
          ? 'string'
          : spelt(checker.getBaseTypeOfLiteralType(member), 1),
      );
      return [`${expression}${widened.includes('never') ? '' : ` satisfies ${union(widened)}`};`];
    }
    if (depth > 0 && names.has(type)) return [`${expression} satisfies ${names.get(type)};`];
    if (present.length > 1 || depth > MAX_DEPTH) return [`${expression};`];
    if (members.length > 1) return reads(`${expression}!`, present[0], depth);
    if (GLOBALS.includes(type.symbol?.name)) return [`${expression} satisfies ${type.symbol.name};`];
    if (checker.isArrayType(type) || checker.isTupleType(type))
      return reads(`${expression}[0]`, checker.getTypeArguments(type)[0], depth + 1);
    const [signature] = type.getCallSignatures();
    if (signature) return call(expression, signature);
    const parts = fieldsOf(type).flatMap((field) =>
      reads(`${expression}.${field.name}`, checker.getTypeOfSymbol(field), depth + 1),
    );
    return parts.length > 0 ? parts : [`${expression};`];
  }

  function useType(type, name) {
    const filled = isClass(type) ? [] : [`some<${spelt(type)}>() satisfies ${name};`];
    const read = membersOf(type).flatMap((member) => {
      const event = type.isUnion() && member.getProperty('event');
      if (!event) return [];
      const tag = spelt(membersOf(checker.getTypeOfSymbol(event))[0]);
      return reads(`some<${name} & { event: ${tag} }>()`, member, 0);
    });
    return [...filled, ...(read.length > 0 ? read : reads(`some<${name}>()`, type, 0))];
  }

  function useValue(name, symbol) {
    const type = checker.getTypeOfSymbol(symbol);
    const [construct] = type
      .getConstructSignatures()
      .filter(({ declaration }) => isPublic({ valueDeclaration: declaration }));
    return [...(construct ? call(`new api.${name}`, construct) : []), ...reads(`api.${name}`, type, 0)];
  }

  const lines = [
    ...[...names].flatMap(([type, name]) => useType(type, name)),
    ...exported.filter(([name]) => name in require(root)).flatMap(([name, symbol]) => useValue(name, symbol)),
  ];
  return [
    '// Written by scripts/record-release.js. It is compiled, and never run.',
    `import * as api from '${manifest.name}';`,
    'declare function some<T>(): T;',
    'export async function use(): Promise<void> {',
    ...new Set(lines),
    '}\n',
  ].join('\n');
}

module.exports = { typeUsage };
