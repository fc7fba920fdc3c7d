import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { invariant } from '../errors.js';
import type { KernelCall } from '../kernels/kernel.js';
import { packageFile } from '../package-files.js';

const LOCAL_INCLUDE = /^#include "(.+)"\n/gm;
const STRUCT = /typedef struct \{([^}]*)\} (\w+);/g;
const MEMBER = /(\w+)[\s*]+(\w+)(?:\[\w+\])?;/g;
const COMMENT = /\/\*.*?\*\//gs;

export interface Member {
  readonly type: string;
  readonly name: string;
}

/** The names that one kernel has in the generated file. */
export interface Instance {
  readonly entry: string;
  readonly layerType: string;
}

/**
 * Joins the files of runtime-c/ that a model needs, each once. `eq_` and `EQ_` become the model's
 * name. `eqt_` and `EQT_` do too, with a number for each distinct set of template constants.
 */
export class Runtime {
  private readonly name: string;
  private readonly pieces: string[] = [];
  private readonly included = new Set<string>();
  private readonly suffixes = new Map<string, string>();
  private readonly structs = new Map<string, Member[]>();

  constructor(name: string) {
    this.name = name;
  }

  get text(): string {
    return this.pieces.join('\n\n');
  }

  instantiate(kernel: KernelCall): Instance {
    const constants = Object.entries(kernel.template ?? {});
    const key = `${kernel.source} ${constants.join(' ')}`;
    const isNew = !this.suffixes.has(key);
    const suffix = this.suffixes.get(key) ?? (kernel.template ? `_v${this.suffixes.size}` : '');
    this.suffixes.set(key, suffix);
    const defines = constants.map(([macro, value]) => `#define ${macro} ${value}\n`);
    if (isNew) this.include(kernel.source, suffix, defines.join(''));
    return {
      entry: this.rename(kernel.entry, suffix),
      layerType: this.rename(`${kernel.entry}_layer`, suffix),
    };
  }

  /** A header that uses template constants is repeated for each instance that includes it. */
  include(path: string, suffix = '', preamble = ''): void {
    const text = readFileSync(packageFile('runtime-c', path), 'utf8').replaceAll('\r\n', '\n');
    const key = /\beqt_/i.test(text) ? path + suffix : path;
    if (this.included.has(key)) return;
    this.included.add(key);
    if (preamble) this.pieces.push(this.rename(preamble, suffix).trim());
    for (const [, header] of text.matchAll(LOCAL_INCLUDE)) {
      this.include(posix.join(posix.dirname(path), header), suffix);
    }
    const body = text.replace(LOCAL_INCLUDE, '').replace('#pragma once\n', '');
    const renamed = this.rename(body, suffix);
    for (const [, members, type] of renamed.replace(COMMENT, '').matchAll(STRUCT)) {
      const list = [...members.matchAll(MEMBER)].map((match) => ({
        type: match[1],
        name: match[2],
      }));
      this.structs.set(type, list);
    }
    this.pieces.push(`/* ---- ${path} ---- */\n${renamed.trim()}`);
  }

  /** C++ has no designated initialisers for us to use, so values follow the struct's own order. */
  membersOf(type: string): readonly Member[] {
    const members = this.structs.get(type);
    invariant(members, `runtime-c defines the struct ${type}`);
    return members;
  }

  private rename(text: string, suffix: string): string {
    return text.replace(/\b(eqt?|EQT?)_(\w+)/g, (_, prefix: string, rest: string) => {
      const isMacro = prefix.startsWith('E');
      const ending = prefix.length === 3 ? suffix : '';
      if (isMacro) return `${this.name.toUpperCase()}_${rest}${ending.toUpperCase()}`;
      return `${this.name}_${rest}${ending}`;
    });
  }
}
