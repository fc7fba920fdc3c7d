import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { invariant } from '../errors.js';
import type { KernelCall, Template } from '../kernels/kernel.js';
import { packageFile } from '../package-files.js';

const LOCAL_INCLUDE = /^#include "(.+)"\n/gm;
const STRUCT = /typedef struct \{([^}]*)\} (\w+);/g;
const MEMBER = /(\w+)[\s*]+(\w+)(?:\[\w+\])?;/g;
const COMMENT = /\/\*.*?\*\//gs;
const PLAIN_SYMBOL = /\b(?:eq|EQ)_\w+/g;
const TEMPLATE_SYMBOL = /\b(?:eqt|EQT)_\w+/g;

/** What each `eqt_` symbol is called in one copy of a file. */
type Symbols = ReadonlyMap<string, string>;

interface SourceFile {
  readonly text: string;
  readonly headers: readonly string[];
  readonly templateSymbols: readonly string[];
}

export interface Member {
  readonly type: string;
  readonly name: string;
}

/**
 * Joins the files of runtime-c/ that a model needs. `eq_` and `EQ_` become the model's name.
 *
 * A file that uses template constants (`EQT_`), or includes one that does, is copied for each
 * distinct set of their values. Its `eqt_` and `EQT_` symbols get the number of the copy.
 */
export class Runtime {
  private readonly name: string;
  private readonly pieces: string[] = [];
  private readonly files = new Map<string, SourceFile>();
  private readonly copies = new Map<string, Symbols>();
  private readonly structs = new Map<string, Member[]>();
  private templateCopies = 0;

  constructor(name: string) {
    this.name = name;
  }

  get text(): string {
    return this.pieces.join('\n\n');
  }

  /** Gives the names that the kernel has in the generated file. */
  instantiate(kernel: KernelCall): { readonly entry: string; readonly layerType: string } {
    const symbols = this.include(kernel.source, kernel.template);
    return {
      entry: this.rename(kernel.entry, symbols),
      layerType: this.rename(`${kernel.entry}_layer`, symbols),
    };
  }

  include(path: string, template: Template = {}): Symbols {
    const { text, headers, templateSymbols } = this.read(path);
    const inherited = headers.flatMap((header) => [...this.include(header, template)]);
    const symbols = new Map(inherited);
    const own = templateSymbols.filter((symbol) => !symbols.has(symbol));
    const constants = own.filter((symbol) => symbol in template);
    const key = [path, ...symbols.values(), ...constants.map((symbol) => template[symbol])].join();
    const known = this.copies.get(key);
    if (known) return known;

    if (own.length > 0) this.templateCopies++;
    for (const symbol of own)
      symbols.set(symbol, this.prefixed(`${symbol}_${this.templateCopies}`));
    this.copies.set(key, symbols);
    const defines = constants.map((symbol) => `#define ${symbol} ${template[symbol]}\n`);
    const body = text.replace(LOCAL_INCLUDE, '').replace('#pragma once\n', '').trim();
    this.append(path, this.rename(defines.join('') + body, symbols));
    return symbols;
  }

  /** C++ before 2020 has no designated initialisers, so values follow the struct's own order. */
  membersOf(type: string): readonly Member[] {
    const members = this.structs.get(type);
    invariant(members, `runtime-c defines the struct ${type}`);
    return members;
  }

  private read(path: string): SourceFile {
    const known = this.files.get(path);
    if (known) return known;
    const text = readFileSync(packageFile('runtime-c', path), 'utf8').replaceAll('\r\n', '\n');
    const headers = [...text.matchAll(LOCAL_INCLUDE)].map(([, header]) =>
      posix.join(posix.dirname(path), header),
    );
    const file = { text, headers, templateSymbols: [...new Set(text.match(TEMPLATE_SYMBOL))] };
    this.files.set(path, file);
    return file;
  }

  private append(path: string, text: string): void {
    for (const [, body, type] of text.replace(COMMENT, '').matchAll(STRUCT)) {
      const members = [...body.matchAll(MEMBER)].map((match) => ({
        type: match[1],
        name: match[2],
      }));
      this.structs.set(type, members);
    }
    this.pieces.push(`/* ---- ${path} ---- */\n${text}`);
  }

  private prefixed(symbol: string): string {
    const prefix = symbol.startsWith('E') ? this.name.toUpperCase() : this.name;
    return prefix + symbol.slice(symbol.indexOf('_'));
  }

  private rename(text: string, symbols: Symbols): string {
    const anySymbol = new RegExp(`${PLAIN_SYMBOL.source}|${TEMPLATE_SYMBOL.source}`, 'g');
    return text.replace(anySymbol, (symbol) => symbols.get(symbol) ?? this.prefixed(symbol));
  }
}
