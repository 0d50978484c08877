import type { Shader, Specialisation } from './preprocess.js';
import type { Tensor } from './tensor.js';

/** What a kernel may know of the device. */
export interface Target {
  /** `cpu` adapters want register tiles and no barriers; `gpu` ones want workgroup-memory tiles. */
  readonly family: 'cpu' | 'gpu';
  readonly subgroups: boolean;
  /** A workgroup of this many threads is known to be a single subgroup. 1 where nothing is known. */
  readonly lanes: number;
  /** Four lanes swap their values faster than they broadcast them, as on SwiftShader. */
  readonly quadSwaps?: boolean;
  /** Asks for kernels that round a pixel alike wherever it lies in its image, at some cost in speed. */
  readonly shiftInvariant?: boolean;
}

/** One run of a shader. */
export interface Dispatch extends Specialisation {
  readonly shader: Shader;
  /** Workgroups along x, y and z. Any count works in a shader that includes "grid.wgsl". */
  readonly grid: readonly [number, number?, number?];
  /** The members of the shader's uniform structs, by name. */
  readonly params?: Readonly<Record<string, number | boolean | readonly number[]>>;
  /**
   * Storage buffers by their names in the shader. The operation's inputs and its `output` are bound
   * unless named here. `null` binds a placeholder that the shader will not read.
   */
  readonly bindings?: Readonly<Record<string, Tensor | null | undefined>>;
  /** The arithmetic of the direct algorithm, for profiles and for bounding the work in a submit. */
  readonly flops?: number;
}

/** A copy between tensors, counted in elements of four bytes. */
export interface Copy {
  readonly from: Tensor;
  readonly to: Tensor;
  readonly count: number;
  readonly fromOffset?: number;
  readonly toOffset?: number;
}

export type Launch = Dispatch | Copy;

export function isCopy(launch: Launch): launch is Copy {
  return 'from' in launch;
}

/** The tensor that a dispatch of `node` binds under `name`. */
export function boundTensor(node: Tensor, dispatch: Dispatch, name: string): Tensor | null | undefined {
  const named = dispatch.bindings?.[name];
  if (named !== undefined) return named;
  return name === 'output' ? node : node.inputs[name];
}
