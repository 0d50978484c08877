import { expect, test, vi } from 'vitest';
import { add, assign, constant, defineOperation, defineShader, elementwise } from '../../src/browser.js';
import { extendEpilogue, input, upsample, Variables } from '../../src/browser.js';
import { engine } from '../support/engine.js';

function foreign(expression: string, definition = {}) {
  const source = `#include "elementwise.wgsl"
var<storage> x: array<vec4f>;
fn compute(i: u32) -> vec4f { return ${expression}; }`;
  const launch = (node) => elementwise(defineShader('mine', source), node);
  return (x) => defineOperation({ name: 'mine', shape: () => x.shape, launch, ...definition }).apply({ x });
}
const doubled = foreign('2 * x[i]');
const fours = constant([1, 1, 1, 4], [4, 4, 4, 4]);

/** Whether the step runs on the engine's own device, and its output. */
async function run(y, options = {}) {
  const program = await engine.compile({ outputs: { y } }, options);
  const submit = vi.spyOn(engine.device.queue, 'submit');
  const values = [...(await program.run()).y];
  const onOwnDevice = submit.mock.calls.length > 0;
  submit.mockRestore();
  return { onOwnDevice, values };
}
const hasTwin = ['lavapipe', 'swiftshader'].includes(engine.adapter.kind);

test("a shader or a hook of one's own that reads far out of bounds is guarded", async () => {
  const hook = `fn outputHook(run: vec4f, plane: Plane, x: u32, y: u32) -> vec4f {
    return run + vec4f(residual[x + 100000000]);
  }`;
  const hooked = extendEpilogue(upsample(fours), { hook });
  for (const y of [foreign('x[i] + x[i + 100000000]')(fours), hooked]) {
    const { onOwnDevice, values } = await run(y);
    expect(onOwnDevice).toBe(!hasTwin);
    // WebGPU gives zero, or another element of the buffer.
    expect([4, 8]).toContain(values[0]);
  }
});

test('our own kernels run without guards, and the option overrides both', async () => {
  expect((await run(add(fours, 1))).onOwnDevice).toBe(true);
  expect((await run(add(fours, 1), { guards: true })).onOwnDevice).toBe(!hasTwin);
  expect((await run(doubled(fours), { guards: false })).onOwnDevice).toBe(true);
});

test('guarded and other programs share variables, in the order of their calls', async () => {
  const variables = new Variables();
  const w = variables.declare('w', [1], () => [1]);
  const raise = await engine.compile({ updates: [assign(w, add(w, input('by', [1])))] });
  const double = await engine.compile({ outputs: { w }, updates: [assign(w, doubled(w))] });

  const by = Float32Array.of(2);
  const calls = [raise.run({ by }), double.run(), raise.run({ by }), engine.read(variables)];
  by[0] = NaN;
  calls.push(engine.write(variables, new Map([['w', [5]]])), double.run(), engine.read(variables));
  double.destroy();
  engine.release(variables);
  const [, first, , between, , second, last] = await Promise.all(calls);
  expect([first.w[0], between.get('w')[0], second.w[0], last.get('w')[0]]).toEqual([3, 8, 5, 10]);
});

test('an operation that forgets sumsOverBatch gets a warning before any batch is split', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const x = input('x', [2, 1, 1, 4]);
  const compile = (definition) => engine.compile({ outputs: { y: foreign('x[i]', definition)(x) } });
  await compile({ shape: ({ x }) => x.shape });
  await compile({ shape: () => [2], sumsOverBatch: true });
  expect(warn).not.toHaveBeenCalled();
  await compile({ shape: () => [2] });
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/mine does not grow.*sumsOverBatch/));
});
