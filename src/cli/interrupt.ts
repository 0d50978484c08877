import { constants } from 'node:os';
import { note } from './output.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** npm and npx pass a Ctrl-C on to a child that has had it from the terminal already. */
const ECHO_MS = 500;

/** Runs `work` with a signal that Ctrl-C aborts, and sets the exit code that shells expect. A second one exits. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let firstAt: number | undefined;
  const interrupt = (name: (typeof SIGNALS)[number]): void => {
    const code = 128 + constants.signals[name];
    if (firstAt === undefined) {
      firstAt = performance.now();
      note('\nSaving after this step. Ctrl-C again stops at once.');
      controller.abort(code);
    } else if (performance.now() - firstAt > ECHO_MS) process.exit(code);
  };
  SIGNALS.forEach((name) => process.on(name, interrupt));
  try {
    return await work(controller.signal);
  } catch (error) {
    if (controller.signal.aborted) process.exitCode = controller.signal.reason;
    throw error;
  } finally {
    SIGNALS.forEach((name) => process.off(name, interrupt));
  }
}
