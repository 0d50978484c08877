// A device can accept all work and compute nothing, or nonsense. Training on it would seem to succeed.
import { defineOperation } from '../engine/operation.js';
import { input } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';
import { shader } from '../kernels/shader.js';
import type { Engine } from '../model/engine.js';

/** As in self-test.wgsl. */
const THREADS = 64;
const WORKGROUPS = 3;
const PARAMS = { factor: 0.375, seed: 0x9e3779b1 };

/** What the shader writes for a thread, whose input is its index plus 1. */
function answersOf(thread: number): Record<string, number> {
  const lane = thread % THREADS;
  const first = thread - lane + 1;
  return {
    'a multiply-add': (thread + 1) * PARAMS.factor + 1,
    "a neighbour's value in workgroup memory": first + THREADS - 1 - lane,
    'a sum in a loop': ((lane + 1) * (2 * first + lane)) / 2,
    'a product of integers': Math.imul(PARAMS.seed, thread) >>> 20,
    'the exponential of a logarithm': thread + 1,
  };
}

const SelfTest = defineOperation<{ x: Tensor }>({
  name: 'selfTest',
  shape: ({ x }) => [x.size, Object.keys(answersOf(0)).length],
  launch: () => ({ shader: shader('self-test'), grid: [WORKGROUPS], params: PARAMS }),
});

/** Throws unless the device gives some known answers. */
export async function selfTest(engine: Engine): Promise<void> {
  const x = Float32Array.from({ length: WORKGROUPS * THREADS }, (_, thread) => thread + 1);
  const program = await engine.compile({
    outputs: { answers: SelfTest.apply({ x: input('x', [x.length]) }) },
  });
  const { answers } = await program.run({ x }).finally(() => program.destroy());
  [...x.keys()]
    .flatMap((thread) => Object.entries(answersOf(thread)))
    .forEach(([what, expected], index) => {
      if (answers[index] !== expected) throw new Error(`${what} gave ${answers[index]}, not ${expected}`);
    });
}
