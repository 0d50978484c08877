// Loads a user's script of operations and a user's fusion rules.
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { FusionRule } from '../engine/fusion.js';
import { Tensor } from '../engine/tensor.js';
import { messageOf, UserError } from '../errors.js';
import { USER_FILE } from './module-hooks.js';
import type { Script } from './subject.js';

let hooked = false;

export function isModulePath(path: string): boolean {
  return /\.m?js$/i.test(path);
}

/** The line of `path` at which an error arose. A failed import names none, but `node --check` does. */
function lineOf(path: string, error: unknown): string | undefined {
  const inStack = (error as Error)?.stack?.split(`${USER_FILE}:`)[1]?.match(/^\d+/)?.[0];
  if (inStack || !(error instanceof SyntaxError)) return inStack;
  const options = { input: readFileSync(path), encoding: 'utf8' } as const;
  const { stderr } = spawnSync(process.execPath, ['--input-type=module', '--check'], options);
  return /^\[stdin\]:(\d+)/.exec(stderr)?.[1];
}

function failureIn(path: string, error: unknown): UserError {
  const line = lineOf(path, error);
  const message = messageOf(error).replaceAll(USER_FILE, '');
  return new UserError(`${path}${line ? `, line ${line}` : ''}: ${message}`, { cause: error });
}

async function importDefault(path: string): Promise<unknown> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new UserError(`There is no file ${path}.`);
  if (!isModulePath(path)) throw new UserError(`${path} is no ES module. Give a .js or .mjs file.`);
  if (readFileSync(path).includes(0)) throw new UserError(`${path} is not UTF-8 text. Save it as UTF-8.`);
  if (!hooked) register('./module-hooks.js', import.meta.url);
  hooked = true;
  try {
    return (await import(pathToFileURL(path).href + USER_FILE)).default;
  } catch (error) {
    throw failureIn(path, error);
  }
}

/** Calls a user's function, and blames their file for what it throws. */
function calling<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw failureIn(path, error);
  }
}

export async function loadScript(path: string): Promise<Script> {
  const script = await importDefault(path);
  const misfit = new UserError(
    `${path} must export, as its default, a function that returns a tensor or an object of tensors.`,
  );
  if (typeof script !== 'function') throw misfit;
  return (tools) => {
    const result = calling(path, () => script(tools));
    const tensors = result instanceof Tensor ? [result] : Object.values(result ?? {});
    if (tensors.length === 0 || !tensors.every((tensor) => tensor instanceof Tensor)) throw misfit;
    return result;
  };
}

/** The rule, or the list of rules, that a file exports as its default. */
export async function loadRules(path: string): Promise<FusionRule[]> {
  const exported = [await importDefault(path)].flat() as (Partial<FusionRule> | undefined)[];
  return exported.map((rule) => {
    if (!rule?.name || typeof rule.name !== 'string' || typeof rule.rewrite !== 'function') {
      throw new UserError(
        `${path} must export, as its default, a rule { name, description, rewrite } or a list of rules.`,
      );
    }
    const rewrite: FusionRule['rewrite'] = (tensor, context) => {
      // `matches && fused` gives false where the rule does not apply.
      const result = calling(path, () => rule.rewrite!(tensor, context)) || undefined;
      if (result === undefined || result instanceof Tensor) return result;
      throw new UserError(`${path}: the rewrite of ${rule.name} must return a tensor or nothing.`);
    };
    return { name: rule.name, description: rule.description ?? '', rewrite };
  });
}
