// The order in which a step's tensors are computed. It changes no value, only how many are held at once.
import { ancestry } from './graph.js';
import type { Tensor } from './tensor.js';

/** A tensor this small is not worth keeping its inputs for. */
const SMALL_SHARE = 1 / 16;

/** Follows an order, and knows what is held on the way. */
class Holdings {
  bytes = 0;
  private readonly waitingReaders = new Map<Tensor, number>();

  constructor(tensors: readonly Tensor[], kept: readonly Tensor[]) {
    for (const read of [...tensors.flatMap((tensor) => computedInputs(tensor)), ...kept]) {
      this.waitingReaders.set(read, (this.waitingReaders.get(read) ?? 0) + 1);
    }
  }

  /** How much more is held after `tensor` than before it. */
  growth(tensor: Tensor): number {
    const freed = computedInputs(tensor).filter((input) => this.waitingReaders.get(input) === 1);
    return freed.reduce((bytes, input) => bytes - input.bytes, tensor.bytes);
  }

  compute(tensor: Tensor): void {
    this.bytes += this.growth(tensor);
    for (const input of computedInputs(tensor))
      this.waitingReaders.set(input, this.waitingReaders.get(input)! - 1);
  }
}

function computedInputs(tensor: Tensor): Tensor[] {
  return [...new Set(tensor.operands)].filter((input) => input.operands.length > 0);
}

function peakBytes(order: readonly Tensor[], kept: readonly Tensor[]): number {
  const holdings = new Holdings(order, kept);
  let peak = 0;
  for (const tensor of order) {
    peak = Math.max(peak, holdings.bytes + tensor.bytes);
    holdings.compute(tensor);
  }
  return peak;
}

/**
 * Takes first what costs no memory, and else goes on from the latest result. So where a loss is the sum of
 * two passes, the first goes backward and lets its maps go before the second goes forward.
 */
function depthFirst(tensors: readonly Tensor[], kept: readonly Tensor[]): Tensor[] {
  const holdings = new Holdings(tensors, kept);
  const small = SMALL_SHARE * tensors.reduce((largest, { bytes }) => Math.max(largest, bytes), 0);
  const readers = new Map(tensors.map((tensor) => [tensor, [] as Tensor[]]));
  for (const tensor of tensors) computedInputs(tensor).forEach((input) => readers.get(input)!.push(tensor));

  const done = new Set<Tensor>();
  const isReady = (tensor: Tensor): boolean => computedInputs(tensor).every((input) => done.has(input));
  const isFree = (tensor: Tensor): boolean => holdings.growth(tensor) <= (tensor.batch ? 0 : small);
  const ready = tensors.filter(isReady);
  while (ready.length > 0) {
    const [next] = ready.splice(Math.max(0, ready.findIndex(isFree)), 1);
    holdings.compute(next);
    done.add(next);
    ready.unshift(...readers.get(next)!.filter(isReady));
  }
  return [...done];
}

/** Updates change variables, so they run last, in their given order, when all that reads those is done. */
export function schedule(outputs: readonly Tensor[], updates: readonly Tensor[]): Tensor[] {
  const kept = [...outputs, ...updates.flatMap((update) => update.operands)];
  const tensors = ancestry(kept);
  const written = tensors.filter(({ operands }) => operands.length > 0);
  const deep = depthFirst(written, kept);
  if (peakBytes(deep, kept) >= peakBytes(written, kept)) return [...tensors, ...updates];
  return [...tensors.filter(({ operands }) => operands.length === 0), ...deep, ...updates];
}
