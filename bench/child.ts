import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export function benchPath(relative: string): string {
  return fileURLToPath(new URL(relative, import.meta.url));
}

export interface ChildOptions {
  readonly env?: Readonly<Record<string, string>>;
  readonly seconds?: number;
}

/** Runs a program to its end, and parses the last line of its output as JSON. */
export async function runChild<T>(
  program: string,
  args: string[],
  { env, seconds }: ChildOptions = {},
): Promise<T> {
  try {
    const options = { env: { ...process.env, ...env }, timeout: 1000 * (seconds ?? 0), maxBuffer: Infinity };
    const { stdout } = await promisify(execFile)(program, args, options);
    return JSON.parse(stdout.trim().split('\n').at(-1)!);
  } catch (error) {
    const { killed, signal, stderr, message } = error as Error & {
      killed?: boolean;
      signal?: string;
      stderr?: string;
    };
    const reported = stderr?.match(/^\w*Error\b.*/m)?.[0];
    const cause = killed
      ? `stopped after ${seconds} s; --long, or a filter that names it, waits longer`
      : (reported ?? (signal ? `ended by ${signal}` : message));
    throw new Error(cause, { cause: error });
  }
}

/** The arguments that make a new Node load TypeScript, as this one does. */
export function withTypeScript(script: string, ...args: string[]): string[] {
  return [...process.execArgv, benchPath(script), ...args];
}
