// The TypeScript side of bank-update.wgsl: one dispatch changes all the variables of a bank.
import type { Dispatch } from '../engine/launch.js';
import { defineOperation, type Operation } from '../engine/operation.js';
import { constant } from '../engine/sources.js';
import { ceilDivide, sizeOf, type Inputs, type Tensor } from '../engine/tensor.js';
import type { Bank } from '../engine/variables.js';
import { threadGrid } from './grids.js';
import { shader } from './shader.js';

/** As in bank-update.wgsl. Every variable starts at a multiple of this. */
const BLOCK = 64;

export type BankInputs = Inputs & { bank: Tensor; chosen: Tensor };

/** An update whose shader includes "bank-update.wgsl". Its attributes are the shader's params. */
export function defineBankUpdate<I extends BankInputs>(
  name: string,
  shaderName: string,
): Operation<I, Dispatch['params']> {
  return defineOperation<I, Dispatch['params']>({
    name,
    shape: () => [1],
    launch: ({ inputs: { bank }, attributes: params }) => ({
      shader: shader(shaderName),
      grid: threadGrid(bank.size / 4),
      params,
      flops: bank.size,
    }),
  });
}

/** The inputs of an update that changes only the variables of `bank` for which `changes` holds. */
export function chooseFrom(bank: Bank, changes: (name: string) => boolean): { bank: Tensor; chosen: Tensor } {
  const chosen = new Float32Array(bank.size / BLOCK);
  for (const { name, offset, shape } of bank.slots) {
    if (changes(name)) chosen.fill(1, offset / BLOCK, ceilDivide(offset + sizeOf(shape), BLOCK));
  }
  return { bank: bank.tensor(), chosen: constant([chosen.length], chosen) };
}
