import { describe, expect, test, vi } from 'vitest';
import { Kernel } from '../../src/engine/kernel.js';
import { specialise } from '../../src/engine/preprocess.js';

const library = { 'a.wgsl': 'A', 'b.wgsl': '#include "a.wgsl"\nB', 'lanes.wgsl': 'enable subgroups;\nL' };

/** The specialised lines, without the declarations of the constants. */
function lines(source: string[], constants = {}, hooks = {}) {
  const { code } = specialise({ name: 'probe', source: source.join('\n'), library }, { constants, hooks });
  return code.split('\n').filter((line) => !/^const [A-Z]/.test(line));
}

describe('the preprocessor', () => {
  test('includes each file once', () => {
    expect(lines(['#include "b.wgsl"', '#include "a.wgsl"', 'C'])).toEqual(['A', 'B', 'C']);
  });

  test.each(['\r\n', '\r', ' \t\n'])('reads a byte order mark, and lines that end in %j', (end) => {
    const source = ['var<storage> x: array<f32>;', '#unroll', 'for (var i = 0u; i < 2; i++) {', 'f(i);', '}'];
    expect(lines([`\uFEFF${source.join(end)}`])).toEqual(lines(source));
  });

  test('lets a hook stand in for a file', () => {
    expect(lines(['#include "b.wgsl"'], {}, { 'a.wgsl': 'hooked' })).toEqual(['hooked', 'B']);
  });

  test.each([
    [{ P: true, Q: true }, 'p and q'],
    [{ P: true, Q: 0 }, 'p alone'],
    // A branch that is not taken needs none of its constants.
    [{ P: false }, 'no p'],
  ])('takes one branch of nested conditions for %o', (constants, taken) => {
    const source = ['#if P', '#if !Q', 'p alone', '#else', 'p and q', '#endif', '#else', 'no p', '#endif'];
    expect(lines(source, constants)).toEqual([taken]);
  });

  test('copies a function for each buffer that it is given, as core WGSL needs', () => {
    const source = [
      'fn at(source: ptr<storage, array<f32>>, x: u32) -> f32 {',
      '  return source[x];',
      '}',
      'fn first(source: ptr<storage, array<f32>>) -> f32 {',
      '  return at(source, 0);',
      '}',
      'first(&x) + at(&y, 1) + at(&y, 2)',
    ];
    expect(lines(source).filter(Boolean)).toEqual([
      'first_x() + at_y(1) + at_y(2)',
      ...['fn first_x() -> f32 {', '  return at_x(0);', '}'],
      // The parameter x would hide the buffer x.
      ...['fn at_x(x_: u32) -> f32 {', '  return x[x_];', '}'],
      ...['fn at_y(x: u32) -> f32 {', '  return y[x];', '}'],
    ]);
  });

  test('puts `enable` first, then the constants', () => {
    const shader = { name: 'probe', source: 'C\n#include "lanes.wgsl"', library };
    expect(specialise(shader, { constants: { N: 3 } }).code).toBe('enable subgroups;\nconst N = 3;\nC\nL');
  });

  test('numbers the bindings, also with Windows line ends', () => {
    expect(lines(['var<storage> a: T;\r', 'var<workgroup> b: T;\r', 'var<uniform> c: T;'])).toEqual([
      '@group(0) @binding(0) var<storage> a: T;',
      'var<workgroup> b: T;',
      '@group(0) @binding(1) var<uniform> c: T;',
    ]);
  });

  test('unrolls nested loops', () => {
    const inner = ['  #unroll', '  for (var j = 0u; j < 2 * N + 1; j++) {', '    work(i, j);', '  }'];
    const code = lines(['#unroll', 'for (var i = 0u; i < 2; i++) {', ...inner, '}'], { N: 1 }).join('\n');
    expect(code.match(/(?<=const )\w = \d/g)!.join()).toBe('i = 0,j = 0,j = 1,j = 2,i = 1,j = 0,j = 1,j = 2');
    expect(code.match(/work/g)).toHaveLength(6);
  });

  test.each([
    [['#include "c.wgsl"'], 'there is no file c.wgsl'],
    [['#if MISSING', '#endif'], 'the constant MISSING was not given'],
    [['#if N'], '#if has no #endif'],
    [['#else'], '#else has no #if'],
    [['#unroll', 'loop {', '}'], '#unroll must be followed by'],
    [['#unroll', 'for (var i = 0u; i < N; i++) {', '  }'], 'the unrolled loop over i must close'],
  ])('names the shader and the fault in %j', (source, fault) => {
    expect(() => lines(source, { N: 1 })).toThrow(`In the shader probe: ${fault}`);
  });
});

test('reflection is silent about constants that it cannot evaluate', () => {
  const complaints = vi.spyOn(console, 'error');
  const source = `
const TILE = vec2u(4, 2);
const WIDTH = TILE.x;
const STRIDE = WIDTH + 1;
var<workgroup> staged: array<f32, STRIDE * TILE.y>;
var<storage> x: array<f32>;`;
  const { storage } = new Kernel({ name: 'probe', source }, {});
  expect(storage).toEqual([{ name: 'x', binding: 0, writable: false }]);
  expect(complaints).not.toHaveBeenCalled();
  complaints.mockRestore();
});

describe('uniforms', () => {
  const source = `
struct Params { flag: u32, size: vec2u, origin: vec3i, factor: f32, table: array<vec4f, 2> }
var<uniform> params: Params;`;
  const kernel = new Kernel({ name: 'probe', source }, {});
  const table = [1, 2, 3, 4, 5, 6, 7, 8];
  const params = { flag: true, size: [7, 2 ** 32 - 1], origin: [-1, 0, 1], factor: 0.5, table };

  test("are packed at WGSL's offsets", () => {
    const { buffer } = kernel.pack(kernel.uniforms[0], params);
    expect([...new Uint32Array(buffer, 0, 4)]).toEqual([1, 0, 7, 2 ** 32 - 1]);
    expect([...new Int32Array(buffer, 16, 3)]).toEqual([-1, 0, 1]);
    expect([...new Float32Array(buffer, 28)]).toEqual([0.5, ...table]);
  });

  test.each([
    ['flag', undefined],
    ['flag', -1],
    ['flag', 1.5],
    ['flag', 2 ** 32],
    ['size', [1]],
    ['origin', [2 ** 31, 0, 0]],
    ['factor', NaN],
  ])('refuse %s = %j', (name, value) => {
    expect(() => kernel.pack(kernel.uniforms[0], { ...params, [name]: value })).toThrow(
      `probe: the param ${name}`,
    );
  });
});
