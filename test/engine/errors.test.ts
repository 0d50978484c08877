// WebGPU itself throws none of these: it skips the work and carries on.
import { afterEach, expect, test, vi } from 'vitest';
import { GpuError } from '../../src/engine/gpu.js';
import { defineOperation } from '../../src/engine/operation.js';
import { constant } from '../../src/engine/sources.js';
import { Variables } from '../../src/engine/variables.js';
import { scale } from '../../src/kernels/arithmetic.js';
import { exp } from '../../src/kernels/functions.js';
import { defineShader } from '../../src/kernels/shader.js';
import { openEngine } from '../../src/platform/open-engine.js';
import { engine } from '../support/engine.js';

afterEach(() => vi.restoreAllMocks());

const x = constant([1], [3]);
const SOURCE = `
var<storage> x: array<f32>;
var<storage, read_write> output: array<f32>;
@compute @workgroup_size(1)
fn main() {
  output[0] = x[0];
}`;

/** Compiles a kernel named my-kernel. `change` gives what its dispatch has otherwise. */
function compile(source, change: (node) => object = () => ({})) {
  const launch = (node) => ({
    shader: defineShader('my-kernel', source),
    grid: [1] as const,
    ...change(node),
  });
  const operation = defineOperation({ name: 'mine', shape: () => [1], launch });
  // Without guards it runs on `engine.device`, which some tests watch.
  return engine.compile({ outputs: { y: operation.apply({ x }) } }, { guards: false });
}

async function expectGpuError(work, message) {
  await expect(work).rejects.toThrow(GpuError);
  await expect(work).rejects.toThrow(message);
}

test.each([
  ['a type error, with its line', 'x[0];', 'true;', /my-kernel does not compile[^]*output\[0\] = true/],
  ['a syntax error in a function', 'x[0];', 'x[0] +;', /my-kernel does not compile/],
  ['a missing brace', '\n}', '', /my-kernel does not compile/],
  ['a syntax error in a declaration', 'x: array<f32>;', 'x array<f32>;', /my-kernel does not compile/],
  ['a workgroup beyond the limit', 'size(1)', 'size(4096)', /my-kernel does not compile/],
])('%s is thrown with the name of the kernel', async (_, from, to, message) => {
  await expectGpuError(compile(SOURCE.replace(from, to)), message);
  expect((await (await compile(SOURCE)).run()).y[0]).toBe(3);
});

test('an invalid dispatch is thrown with the name of the kernel', async () => {
  await expectGpuError(
    compile(SOURCE, (node) => ({ bindings: { x: node } })),
    /The kernel my-kernel of mine/,
  );
});

test('a launch that does not fit its shader is refused', async () => {
  await expect(compile(SOURCE.replaceAll(/\bx\b/g, 'z'))).rejects.toThrow(
    'nothing is bound to z in my-kernel',
  );
  await expect(compile(SOURCE, () => ({ grid: [0.5] }))).rejects.toThrow(/my-kernel.*is no grid/);
  await expect(compile(SOURCE, () => ({ grid: [70_000] }))).rejects.toThrow(/my-kernel.*grid\.wgsl/);
});

test('a step that fails to compile leaves no buffer behind', async () => {
  const createBuffer = engine.device.createBuffer.bind(engine.device);
  const alive = new Set();
  vi.spyOn(engine.device, 'createBuffer').mockImplementation((descriptor) => {
    const buffer = createBuffer(descriptor);
    vi.spyOn(buffer, 'destroy').mockImplementation(() => void alive.delete(buffer));
    alive.add(buffer);
    return buffer;
  });
  const Broken = defineOperation({
    name: 'broken',
    shape: () => [1],
    launch: () => ({ shader: defineShader('broken', SOURCE.replace('x[0]', 'true')), grid: [1] }),
  });
  const outputs = { y: scale(Broken.apply({ x }), 2) };
  await expectGpuError(engine.compile({ outputs }, { guards: false }), 'broken does not compile');
  // Once this has compiled, the kernel beside the broken one has had the time to bind.
  (await engine.compile({ outputs: { y: scale(x, 2) } })).destroy();
  expect(alive.size).toBe(0);
});

test('a destroyed program and released variables are followed by the submit that frees their memory', async () => {
  const variables = new Variables();
  const program = await engine.compile({ outputs: { y: scale(variables.declare('w', [1]), 2) } });
  const submit = vi.spyOn(engine.device.queue, 'submit');
  program.destroy();
  engine.release(variables);
  expect(submit.mock.calls).toEqual([[[]], [[]]]);
});

test('running out of memory is thrown with the name of the tensor', async () => {
  // Software adapters take their memory from the machine, so the device only reports that it has none.
  const { device } = engine;
  const [push, pop] = [device.pushErrorScope.bind(device), device.popErrorScope.bind(device)];
  const scopes: GPUErrorFilter[] = [];
  vi.spyOn(device, 'pushErrorScope').mockImplementation((kind) => (scopes.push(kind), push(kind)));
  vi.spyOn(device, 'popErrorScope').mockImplementation(() => {
    const report = scopes.pop() === 'out-of-memory' ? ({ message: 'No room.' } as GPUError) : null;
    return pop().then(() => report);
  });
  await expectGpuError(compile(SOURCE), /Allocating constant.*out of memory\. No room\./);
});

test('a program whose buffers or variables were freed does not run', async () => {
  const destroyed = await compile(SOURCE);
  destroyed.destroy();
  await expectGpuError(destroyed.run(), /The kernel my-kernel of mine.* failed in a run.*destroyed/);

  const variables = new Variables();
  const outputs = { before: exp(x), y: scale(variables.declare('w', [1]), 2) };
  const program = await engine.compile({ outputs });
  engine.release(variables);
  await expectGpuError(program.run(), /The kernel multiply of scale.*variables from w.*destroyed/);
});

test('a lost device fails the run in flight, and all later work', async () => {
  const doomed = await openEngine();
  const step = { outputs: { y: scale(x, 2) } };
  const program = await doomed.compile(step);
  const inFlight = program.run();
  doomed.destroy();
  await expectGpuError(inFlight, /The GPU device was lost[^]*kernels: multiply/);
  await expectGpuError(program.run(), 'The GPU device was lost');
  await expectGpuError(doomed.compile(step), 'The GPU device was lost');
});
