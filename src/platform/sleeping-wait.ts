import type { Wait } from '../engine/gpu.js';

const SLEEP_MILLISECONDS = 1;

/**
 * While a promise of Dawn's is pending, it polls the device in a busy loop on Node's main thread, which
 * takes a core from a software adapter. Sleeping between the polls gives that core back. It begins once
 * no wait has begun or ended for `patience` milliseconds.
 */
export function sleepingWait(patience: number = 0): Wait {
  const neverSignalled = new Int32Array(new SharedArrayBuffer(4));
  let pending = 0;
  let pacing = false;
  let lastTurn = 0;
  let lastChange = 0;
  const count = (change: number): void => {
    pending += change;
    lastChange = performance.now();
  };

  const pace = (): void => {
    pacing = pending > 0;
    if (!pacing) return;
    // A long turn of the event loop did real work, such as preparing a batch, and more may follow.
    const now = performance.now();
    if (now - lastTurn < 0.2 && now - lastChange >= patience)
      Atomics.wait(neverSignalled, 0, 0, SLEEP_MILLISECONDS);
    lastTurn = performance.now();
    setImmediate(pace);
  };

  return (work) => {
    count(1);
    if (!pacing) {
      pacing = true;
      setImmediate(pace);
    }
    return work.finally(() => count(-1));
  };
}
