// The reference of several operations in a row, from theirs.
import type { Arguments } from '../check-operation.js';
import type { Dense, Reference } from '../dense.js';
import { batchNorm } from './batch-norm.js';
import * as conv from './conv.js';
import * as elementwise from './elementwise.js';
import * as resample from './resample.js';

const REFERENCES: Record<string, Reference<Arguments>> = { ...conv, ...elementwise, ...resample, batchNorm };

/** Takes the operations by name, and then its arguments. It serves tensors and references alike. */
export type Composition = (...args: Arguments) => Arguments[number];

type Entry = { reference: Reference<Arguments>; inputs: Dense[]; output: Dense };

export function compose(build: Composition): Reference<Dense[]> {
  const record = (args: Dense[]): { output: Dense; tape: Entry[] } => {
    const tape: Entry[] = [];
    const recorders = Object.entries(REFERENCES).map(([name, reference]) => [
      name,
      (...inputs: Dense[]): Dense => {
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
        for (const [i, share] of reference.backward!(gradients.get(output)!, ...inputs).entries()) {
          const earlier = gradients.get(inputs[i]);
          gradients.set(inputs[i], earlier ? elementwise.add.forward(earlier, share!) : share!);
        }
      }
      return args.map((arg) => gradients.get(arg));
    },
  };
}
