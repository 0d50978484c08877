// Specialises a shader. Beyond WGSL, a shader may use:
//   #include "name.wgsl"             once per shader; a launch's hooks can stand in for a file
//   #if NAME, #if !NAME, #else, #endif
//   #unroll                          before `for (var i = 0u; i < BOUND; i++) {`, which makes i a const
//   var<storage> and var<uniform>    with no @group and @binding, which are numbered here
//   f(&buffer, …)                    where f takes a ptr<storage> first; see buffer-parameters.ts
import { withoutBufferParameters } from './buffer-parameters.js';

export interface Shader {
  readonly name: string;
  readonly source: string;
  /** The files that it may include, by name. */
  readonly library?: Readonly<Record<string, string>>;
  /** Set on this package's shaders, which are known to stay within their bindings. */
  readonly ours?: boolean;
}

export type Constants = Readonly<Record<string, number | boolean>>;

/** What makes one pipeline of a shader differ from another. Each combination is compiled once. */
export interface Specialisation {
  /** Declared as `const`, and known to `#if` and `#unroll`. */
  readonly constants?: Constants;
  /** WGSL that takes the place of included files, by file name. */
  readonly hooks?: Readonly<Record<string, string>>;
}

export interface Specialised {
  readonly code: string;
  /** The same with its loops still rolled: shorter to read, and to reflect on. */
  readonly rolledCode: string;
}

function constantNamed(name: string, constants: Constants): number {
  if (!(name in constants)) throw new Error(`the constant ${name} was not given`);
  return Number(constants[name]);
}

/** Editors may add a byte order mark and any kind of line end. */
function linesOf(source: string): string[] {
  return source.replace(/^\uFEFF/, '').split(/[ \t]*(?:\r\n?|\n)/);
}

function resolveDirectives(shader: Shader, { constants = {}, hooks = {} }: Specialisation): string[] {
  const included = new Set<string>();
  const resolve = (source: string): string[] => {
    const conditions: boolean[] = [];
    const lines = linesOf(source).flatMap((line) => {
      const [, directive, argument] = /^\s*#(\w+)\s*(\S*)/.exec(line) ?? [];
      const active = conditions.every(Boolean);
      if (directive === 'if') {
        const negated = argument.startsWith('!');
        conditions.push(active && !!constantNamed(argument.replace('!', ''), constants) !== negated);
      } else if (directive === 'else' || directive === 'endif') {
        if (conditions.length === 0) throw new Error(`#${directive} has no #if`);
        const taken = conditions.pop();
        if (directive === 'else') conditions.push(!taken);
      } else if (active && directive === 'include') {
        return include(argument.replaceAll('"', ''));
      } else if (active) {
        return [line];
      }
      return [];
    });
    if (conditions.length > 0) throw new Error('#if has no #endif');
    return lines;
  };
  const include = (name: string): string[] => {
    if (included.has(name)) return [];
    included.add(name);
    const source = hooks[name] ?? shader.library?.[name];
    if (source === undefined) throw new Error(`there is no file ${name} to include`);
    return resolve(source);
  };
  return resolve(shader.source);
}

/** A loop bound: sums and differences of products of constants and whole numbers. */
function evaluateBound(expression: string, constants: Constants): number {
  const factor = (text: string): number =>
    /^\d+u?$/.test(text) ? parseInt(text) : constantNamed(text, constants);
  const product = (term: string): number =>
    term.split('*').reduce((result, text) => result * factor(text.trim()), 1);
  const signed = (term: string): number =>
    (term.startsWith('-') ? -1 : 1) * product(term.replace(/^[+-]/, ''));
  return expression.split(/(?=[+-])/).reduce((sum, term) => sum + signed(term), 0);
}

function unroll(lines: string[], constants: Constants): string[] {
  const start = lines.findIndex((line) => line.trim() === '#unroll');
  if (start < 0) return lines;
  const header = /^(\s*)for \(var (\w+) = 0u; \2 < (.+); \2\+\+\) \{$/.exec(lines[start + 1] ?? '');
  if (!header) throw new Error('#unroll must be followed by `for (var i = 0u; i < BOUND; i++) {`');
  const [, indent, counter, bound] = header;
  const end = lines.indexOf(`${indent}}`, start);
  if (end < 0) throw new Error(`the unrolled loop over ${counter} must close at its own indentation`);

  const body = unroll(lines.slice(start + 2, end), constants);
  const copies = Array.from({ length: evaluateBound(bound, constants) }, (_, value) => [
    `${indent}{ const ${counter} = ${value}u;`,
    ...body,
    `${indent}}`,
  ]);
  return [...lines.slice(0, start), ...copies.flat(), ...unroll(lines.slice(end + 1), constants)];
}

/** Dawn zeroes a variable that a loop declares without a value only once, not in every turn as WGSL says. */
function withExplicitZero(line: string): string {
  return line.replace(/^(\s+var \w+)\s*:\s*([^=;]+);/, '$1 = $2();');
}

export function specialise(shader: Shader, specialisation: Specialisation): Specialised {
  const { constants = {} } = specialisation;
  try {
    let bindings = 0;
    const resolved = withoutBufferParameters(resolveDirectives(shader, specialisation).join('\n'))
      .split('\n')
      .map((line) =>
        /^var<(storage|uniform)/.test(line) ? `@group(0) @binding(${bindings++}) ${line}` : line,
      )
      .map(withExplicitZero);
    // WGSL wants these before any declaration, wherever an included file has them.
    const comesFirst = (line: string): boolean => /^(enable |requires |diagnostic\()/.test(line);
    const lines = [
      ...new Set(resolved.filter(comesFirst)),
      ...Object.entries(constants).map(([name, value]) => `const ${name} = ${value};`),
      ...resolved.filter((line) => !comesFirst(line)),
    ];
    return {
      code: unroll(lines, constants).join('\n'),
      rolledCode: lines.map((line) => line.replace(/^(\s*)#unroll/, '$1// unrolled')).join('\n'),
    };
  } catch (error) {
    throw new Error(`In the shader ${shader.name}: ${(error as Error).message}`, { cause: error });
  }
}
