import { afterEach, describe, expect, test, vi } from 'vitest';
import { stopGradient } from '../../src/engine/autodiff.js';
import { defineOperation } from '../../src/engine/operation.js';
import { constant, input } from '../../src/engine/sources.js';
import { TensorTooLargeError } from '../../src/engine/split.js';
import { Variables } from '../../src/engine/variables.js';
import { add, multiply, scale } from '../../src/kernels/arithmetic.js';
import { ChannelSum } from '../../src/kernels/bias.js';
import { concat } from '../../src/kernels/concat.js';
import { conv2d } from '../../src/kernels/conv/conv.js';
import { assign } from '../../src/kernels/copy.js';
import { gradients } from '../../src/kernels/gradients.js';
import { defineShader } from '../../src/kernels/shader.js';
import { engine } from '../support/engine.js';

afterEach(() => vi.restoreAllMocks());

async function evaluate(y, inputs = {}, options = {}) {
  const program = await engine.compile({ outputs: { y } }, options);
  return [...(await program.run(inputs)).y];
}

/** A variable that each run adds its input to, and the value that it has before. */
async function accumulator() {
  const variables = new Variables();
  const total = variables.declare('total', [1], () => [100]);
  const sum = add(total, input('step', [1]));
  const program = await engine.compile({
    outputs: { before: scale(total, -1) },
    updates: [assign(total, sum)],
  });
  return { variables, program, step: (value) => program.run({ step: Float32Array.of(value) }) };
}

describe('autodiff', () => {
  const x = constant([1], [3]);

  test('adds the gradients of a tensor that is used several times', async () => {
    const square = multiply(x, x);
    // x^4 + x^2 + x
    expect(await evaluate(gradients(add(multiply(square, square), square, x), [x])[0])).toEqual([
      108 + 6 + 1,
    ]);
  });

  test('passes nothing through stopGradient, which needs no dispatch', async () => {
    const y = multiply(x, stopGradient(scale(x, 2)));
    expect(await evaluate(gradients(y, [x])[0])).toEqual([6]);
    expect((await engine.compile({ outputs: { y } }, { rules: [] })).dispatches).toHaveLength(2);
  });

  test('gives no gradient for a source that the output does not depend on', () => {
    expect(gradients(scale(stopGradient(x), 2), [x, constant([1], [1])])).toEqual([undefined, undefined]);
  });

  test('names an operation without a rule, but only where a gradient must pass it', () => {
    const table = constant([2, 1], [1, 2]);
    const Opaque = defineOperation({ name: 'opaque', shape: () => [1], launch: () => [] });
    const y = multiply(x, Opaque.apply({ x: table }));
    expect(() => gradients(y, [table])).toThrow('opaque has no gradient for its input x');
    expect(gradients(y, [x])[0]!.shape).toEqual(x.shape);
  });

  test('refuses a loss that is no scalar', () => {
    expect(() => gradients(constant([2], [1, 2]), [x])).toThrow('a loss is a scalar, not 2');
  });
});

describe('a program', () => {
  test('keeps runs in flight apart and in order, with updates last', async () => {
    const { program } = await accumulator();
    const step = new Float32Array(1);
    const runs = [1, 2, 3, 4].map((value) => program.run({ step: step.fill(value) }));
    expect((await Promise.all(runs)).map(({ before }) => -before[0])).toEqual([100, 101, 103, 106]);
  });

  test('creates no buffer or bind group after its first runs', async () => {
    const { program, step } = await accumulator();
    await Promise.all([step(1), step(1)]);
    const bytes = program.deviceBytes;
    const spies = (['createBuffer', 'createBindGroup'] as const).map((name) => vi.spyOn(engine.device, name));
    for (let pair = 0; pair < 100; pair++) await Promise.all([step(1), step(1)]);
    expect((await step(0)).before[0]).toBe(-302);
    expect(program.deviceBytes).toBe(bytes);
    for (const spy of spies) expect(spy).not.toHaveBeenCalled();
  });

  test('reuses buffers, but not those of its outputs', async () => {
    const first = scale(input('x', [2 ** 16]), 2);
    const last = Array.from({ length: 10 }).reduce((y) => scale(y, 2), first);
    const program = await engine.compile({ outputs: { first, last } }, { rules: [] });
    expect(Math.floor(program.deviceBytes / first.bytes)).toBe(4);
    const results = await program.run({ x: new Float32Array(2 ** 16).fill(1) });
    expect([results.first.at(-1), results.last.at(-1)]).toEqual([2, 2048]);
  });

  test.each([
    [{}, 'The input step was not given'],
    [{ step: new Float32Array(2) }, 'The input step takes 4 bytes, but was given 8'],
    [{ step: new Uint32Array(1) }, 'The input step is f32, but was given as Uint32Array'],
  ])('refuses the inputs %o, and changes nothing', async (inputs, message) => {
    const { program, step } = await accumulator();
    await expect(program.run(inputs)).rejects.toThrow(message);
    expect((await step(1)).before[0]).toBe(-100);
  });

  test('profiles each dispatch, and computes the same', async () => {
    const { program } = await accumulator();
    const { outputs, timings } = await program.profile({ step: Float32Array.of(1) });
    expect(outputs.before[0]).toBe(-100);
    expect(timings.map(({ kernel }) => kernel)).toEqual(['add', 'multiply']);
    expect(timings[0].start).toBe(0);
    expect(timings[1].start).toBeGreaterThan(0);
    expect(timings[1].milliseconds).toBeGreaterThanOrEqual(0);
  });
});

test("a variable that a shader's loop declares starts at zero in every turn", async () => {
  const source = `
var<storage, read_write> output: array<f32>;
@compute @workgroup_size(1)
fn main() {
  for (var i = 0u; i < 3; i++) {
    var sums: array<f32, 2>;
    sums[1] += 1;
    output[i] = sums[1];
  }
}`;
  const Turns = defineOperation({
    name: 'turns',
    shape: () => [3],
    launch: () => ({ shader: defineShader('turns', source), grid: [1] }),
  });
  expect(await evaluate(Turns.apply({}))).toEqual([1, 1, 1]);
});

describe('variables', () => {
  test('are read and written between runs, without waiting for those', async () => {
    const { variables, step } = await accumulator();
    const [, early, , , late] = await Promise.all([
      step(1),
      engine.read(variables),
      engine.write(variables, new Map([['total', [7]]])),
      step(2),
      engine.read(variables),
    ]);
    expect([early.get('total')![0], late.get('total')![0]]).toEqual([101, 9]);
  });

  test('stay as they were when a write is refused', async () => {
    const variables = new Variables();
    ['a', 'b'].forEach((name) => variables.declare(name, [2]));
    await expect(
      engine.write(
        variables,
        new Map([
          ['a', [1, 2]],
          ['b', [3]],
        ]),
      ),
    ).rejects.toThrow('b holds 2 values, not 1');
    await expect(engine.write(variables, new Map([['c', [1]]]))).rejects.toThrow('no variable named c');
    expect((await engine.read(variables)).get('a')).toEqual(new Float32Array(2));
  });

  test('are shared by name, and can be declared after a program has used others', async () => {
    const { variables } = await accumulator();
    expect(variables.declare('total', [1])).toBe(variables.get('total'));
    expect(() => variables.declare('total', [2])).toThrow('total is 1, not 2');
    const late = variables.declare('late', [1], () => [5]);
    expect(await evaluate(add(variables.get('total'), late))).toEqual([105]);
  });

  test('are outputs as they were before the updates, and can be assigned to each other', async () => {
    const variables = new Variables();
    const [a, b] = [variables.declare('a', [1], () => [1]), variables.declare('b', [1], () => [2])];
    const program = await engine.compile({ outputs: { a }, updates: [assign(a, b)] });
    expect([(await program.run()).a[0], (await program.run()).a[0]]).toEqual([1, 2]);
  });

  test('cannot change in the middle of a step', async () => {
    const update = assign(new Variables().declare('a', [1]), constant([1], [1]));
    await expect(evaluate(update)).rejects.toThrow("belongs in the step's updates");
  });

  test('have mirrors that start at zero', async () => {
    const { variables } = await accumulator();
    expect((await engine.read(variables.mirror())).get('total')![0]).toBe(0);
  });
});

describe('limits', () => {
  const x = input('x', [5, 1, 2, 2]);
  const values = { x: Float32Array.from({ length: 20 }, (_, index) => index) };

  test('a batch is split into parts that fit, and outputs and sums are whole again', async () => {
    const doubled = scale(x, 2);
    const outputs = { doubled, sum: ChannelSum.apply({ x: doubled }) };
    const program = await engine.compile({ outputs }, { maxBindingBytes: 40 });
    const parts = program.dispatches.filter(({ operation }) => operation === 'scale');
    expect(parts.map(({ node }) => node.split(' -> ')[1])).toEqual(['2x1x2x2', '2x1x2x2', '1x1x2x2']);
    expect(await program.run(values)).toEqual({
      doubled: values.x.map((value) => 2 * value),
      sum: Float32Array.of(380),
    });
  });

  test('an image or a weight beyond the limit is refused with a remedy', async () => {
    await expect(evaluate(scale(x, 2), values, { maxBindingBytes: 15 })).rejects.toThrow(
      /5x1x2x2.*smaller images/,
    );
    const tooLong = input('weight', [engine.maxBindingBytes / 4 + 1]);
    await expect(evaluate(tooLong)).rejects.toThrow(TensorTooLargeError);
  });

  test.each([
    ['a weight declared as a batch', conv2d(x, input('weight', [5, 1, 1, 1]))],
    ['a batch declared as a weight', concat(x, constant(x.shape, values.x))],
  ])('%s is refused when the batch must be split', async (_, y) => {
    await expect(evaluate(y, values, { maxBindingBytes: y.bytes / 5 })).rejects.toThrow(
      'cannot be split by image',
    );
  });

  const source = `
#include "grid.wgsl"
var<storage, read_write> output: array<f32>;
@compute @workgroup_size(1)
fn main(@builtin(workgroup_id) id: vec3u) {
  let place = dot(workgroupOf(id), vec3u(1));
  output[place] = f32(place + 1);
}`;
  const Count = defineOperation<Record<string, never>, number[]>({
    name: 'count',
    shape: (_, grid) => [Math.max(...grid)],
    launch: ({ attributes }) => ({ shader: defineShader('count', source), grid: attributes }),
  });

  test.each([0, 1, 2])('a grid past 65,535 workgroups along axis %i runs each of them', async (axis) => {
    const counted = await evaluate(Count.apply({}, [1, 1, 1].with(axis, 70_000)));
    expect(counted).toHaveLength(70_000);
    expect(counted.findIndex((value, index) => value !== index + 1)).toBe(-1);
  });
});
