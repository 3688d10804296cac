// Prints as JSON what users are promised, from the types in lib/: all that is not private or @internal.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

// import would first scan all of it for names.
const ts = createRequire(import.meta.url)('typescript');
const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const { SymbolFlags, TypeFormatFlags, ModifierFlags } = ts;
const FORMAT =
  TypeFormatFlags.NoTruncation |
  TypeFormatFlags.UseSingleQuotesForStringLiteralType |
  TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const NAMED_TYPE = SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.TypeAlias;

const isOurs = (node) => /^lib[\\/]/.test(relative(ROOT, node.getSourceFile().fileName));
const isHidden = (node) =>
  (ts.getCombinedModifierFlags(node) & ModifierFlags.NonPublicAccessibilityModifier) !== 0 ||
  (node.name !== undefined && ts.isPrivateIdentifier(node.name)) ||
  ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');
const isPromised = (node) => node === undefined || (isOurs(node) && !isHidden(node));
const byName = (a, b) => (a.name > b.name) - (a.name < b.name);

class ApiReader {
  /** Types that the descriptions so far have named. */
  #named = new Set();
  #described = new Set();
  #program;
  #checker;

  constructor(entryFiles) {
    const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
    const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
    // Without a stable order, an unrelated change could reorder a union.
    this.#program = ts.createProgram(entryFiles, { ...options, stableTypeOrdering: true });
    this.#checker = this.#program.getTypeChecker();
  }

  /** For each export: its name, whether it exists at run time, its methods' names, and its lines. */
  exportsOf(file) {
    const module = this.#checker.getSymbolAtLocation(this.#program.getSourceFile(file));
    return this.#checker
      .getExportsOfModule(module)
      .toSorted(byName)
      .map((exported) => {
        const symbol = this.#resolve(exported);
        const typeOnly = exported.declarations.some(ts.isTypeOnlyExportDeclaration);
        const isValue = !typeOnly && (symbol.flags & SymbolFlags.Value) !== 0;
        const instance = isValue && this.#instanceOf(symbol);
        const members = instance ? this.#membersOf(instance) : [];
        return {
          name: exported.name,
          isValue,
          methods: members
            .filter(({ flags }) => flags & SymbolFlags.Method)
            .map(({ name }) => name),
          lines: this.#describe(exported.name, symbol, isValue),
        };
      });
  }

  /** The lines for types that the exports mention, but that have no export of their own. */
  mentionedTypes() {
    const found = [];
    // The set grows meanwhile.
    for (const symbol of this.#named) {
      if (this.#described.has(symbol)) continue;
      found.push(this.#describe(symbol.name, symbol, false).join('\n'));
    }
    return found.sort();
  }

  #resolve(symbol) {
    return symbol.flags & SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  #declared(symbol) {
    return this.#checker.getDeclaredTypeOfSymbol(symbol);
  }

  /** The type of a constructor's objects. */
  #instanceOf(symbol) {
    const prototype = this.#checker.getTypeOfSymbol(symbol).getProperty('prototype');
    const own = prototype && this.#checker.getTypeOfSymbol(prototype).symbol;
    return own && this.#declared(own);
  }

  #membersOf(type) {
    return this.#checker
      .getPropertiesOfType(type)
      .filter(
        ({ name, declarations = [] }) => name !== 'prototype' && declarations.every(isPromised),
      )
      .toSorted(byName);
  }

  /** Notes the types that a declaration names outside any body. */
  #noteTypes(node) {
    if (ts.isBlock(node)) return;
    const symbol = ts.isTypeReferenceNode(node) && this.#checker.getSymbolAtLocation(node.typeName);
    const named = symbol && this.#resolve(symbol);
    if (named && named.flags & NAMED_TYPE && named.declarations.every(isPromised))
      this.#named.add(named);
    ts.forEachChild(node, (child) => this.#noteTypes(child));
  }

  #signatures(label, signatures) {
    return signatures
      .filter(({ declaration }) => isPromised(declaration))
      .map((signature) => {
        if (signature.declaration) this.#noteTypes(signature.declaration);
        return label + this.#checker.signatureToString(signature, undefined, FORMAT);
      });
  }

  #value(name, symbol) {
    const type = this.#checker.getTypeOfSymbol(symbol);
    const label = name + (symbol.flags & SymbolFlags.Optional ? '?' : '');
    const calls = this.#signatures(label, type.getCallSignatures());
    if (calls.length > 0) return calls;
    symbol.declarations?.forEach((node) => this.#noteTypes(node));
    return [`${label}: ${this.#checker.typeToString(type, undefined, FORMAT)}`];
  }

  #members(type, prefix = '') {
    return this.#membersOf(type)
      .flatMap((member) => this.#value(this.#checker.symbolToString(member), member))
      .map((line) => `  ${prefix}${line}`);
  }

  #describe(name, symbol, isValue) {
    if (this.#described.has(symbol)) return [`${name}, as above`];
    this.#described.add(symbol);
    if (isValue) return this.#describeValue(name, symbol);
    const type = this.#declared(symbol);
    if (symbol.flags & SymbolFlags.TypeAlias) {
      this.#noteTypes(symbol.declarations[0].type);
      const text = this.#checker.typeToString(
        type,
        undefined,
        FORMAT | TypeFormatFlags.InTypeAlias,
      );
      return [`type ${name} = ${text}`];
    }
    const calls = this.#signatures('  ', type.getCallSignatures());
    return [`interface ${name}`, ...calls, ...this.#members(type)];
  }

  #describeValue(name, symbol) {
    const type = this.#checker.getTypeOfSymbol(symbol);
    if (type.getCallSignatures().length > 0) return this.#value(name, symbol);
    const instance = this.#instanceOf(symbol);
    if (!instance) return [name, ...this.#members(type)];
    this.#described.add(instance.symbol);
    return [
      `class ${name}`,
      ...this.#signatures('  new ', type.getConstructSignatures()),
      ...this.#members(type, 'static '),
      ...this.#members(instance),
    ];
  }
}

const { exports: subpaths } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const entries = Object.entries(subpaths)
  .filter(([, { types }]) => types)
  .map(([subpath, { types }]) => [
    subpath.replace('.', 'xbatch'),
    join(ROOT, types.replace('dist/types', 'lib').replace('.d.ts', '.ts')),
  ]);
const reader = new ApiReader(entries.map(([, file]) => file));
const modules = entries.map(([name, file]) => [name, reader.exportsOf(file)]);
console.log(JSON.stringify({ modules, mentioned: reader.mentionedTypes() }));
