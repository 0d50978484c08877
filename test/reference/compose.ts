// The reference of several operations in a row, from theirs.
import * as norm from './batch-norm.js';
import * as conv from './conv.js';
import * as elementwise from './elementwise.js';
import type { Dense, Reference } from './reference.js';
import * as resample from './resample.js';

const REFERENCES = { ...conv, ...elementwise, ...resample, batchNorm: norm.batchNorm };

/** `build` takes the operations by name, and then its arguments. */
export function compose(build): Reference<Dense[]> {
  const record = (args: Dense[]) => {
    const tape: { reference; inputs: Dense[]; output: Dense }[] = [];
    const recorders = Object.entries(REFERENCES as Record<string, Reference<Dense[]>>).map(([name, reference]) => [
      name,
      (...inputs: Dense[]) => {
        tape.push({ reference, inputs, output: reference.forward(...inputs) });
        return tape.at(-1)!.output;
      },
    ]);
    return { output: build(Object.fromEntries(recorders), ...args), tape };
  };
  return {
    forward: (...args) => record(args).output,
    backward(outputGradient, ...args) {
      const { output, tape } = record(args);
      const gradients = new Map([[output, outputGradient]]);
      for (const { reference, inputs, output } of tape.reverse()) {
        for (const [i, share] of reference.backward(gradients.get(output), ...inputs).entries()) {
          const earlier = gradients.get(inputs[i]);
          gradients.set(inputs[i], earlier ? elementwise.add.forward(earlier, share) : share);
        }
      }
      return args.map((arg) => gradients.get(arg));
    },
  };
}
