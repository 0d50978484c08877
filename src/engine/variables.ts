import { defineOperation } from './operation.js';
import { defineSource } from './sources.js';
import { checkShape, formatShape, roundUp, sameShape, sizeOf, Tensor, type Shape } from './tensor.js';

/** A binding's offset must be a multiple of 256 bytes. */
const SLOT_ALIGNMENT = 64;
/** 32 MiB, well within every device's binding limit. */
const BANK_CAPACITY = 8 * 2 ** 20;

export interface Slot {
  readonly name: string;
  readonly shape: Shape;
  /** In elements from the start of the bank. */
  readonly offset: number;
  /** Gives the first values; zeros without it. */
  readonly initialise?: () => ArrayLike<number>;
}

/** Variables that share one buffer, so that one dispatch can update them all. */
export class Bank {
  readonly slots: Slot[] = [];
  size = 0;
  /** Set once something depends on the bank's size; later variables go to a new bank. */
  sealed = false;

  constructor(
    /** Weights have several axes, and take a penalty. Biases and scales have one, and do not. */
    readonly holdsWeights: boolean,
  ) {}

  /** The whole bank as a flat tensor. */
  tensor(): Tensor {
    this.sealed = true;
    return variableAt(this, 0, [this.size]);
  }
}

export const Variable = defineSource<{ bank: Bank; offset: number }>('variable');

function variableAt(bank: Bank, offset: number, shape: Shape): Tensor {
  return new Tensor(Variable.erased, {}, { bank, offset }, shape, 'f32', undefined);
}

const Snapshot = defineOperation<{ variable: Tensor }>({
  name: 'snapshot',
  shape: ({ variable }) => variable.shape,
  launch: (node) => ({ from: node.inputs.variable, to: node, count: node.size }),
});

/** `tensor` as it is before a step's updates: a copy of a variable, and any other tensor itself. */
export function snapshot(tensor: Tensor): Tensor {
  return Variable.made(tensor) ? Snapshot.apply({ variable: tensor }) : tensor;
}

/** Named tensors that stay on the device between runs and are shared by an engine's programs. */
export class Variables {
  readonly banks: Bank[] = [];
  private readonly tensors = new Map<string, Tensor>();

  /** The variable `name`, made on first use. `initialise` gives its first values, which are else zero. */
  declare(name: string, shape: Shape, initialise?: () => ArrayLike<number>): Tensor {
    const known = this.tensors.get(name);
    if (known && !sameShape(known.shape, shape)) {
      throw new Error(`The variable ${name} is ${formatShape(known.shape)}, not ${formatShape(shape)}`);
    }
    if (known) return known;

    checkShape(`variable ${name}`, shape);
    const holdsWeights = shape.length > 1;
    const fits = (bank: Bank): boolean =>
      !bank.sealed && bank.holdsWeights === holdsWeights && bank.size + sizeOf(shape) <= BANK_CAPACITY;
    const bank = this.banks.find(fits) ?? this.addBank(holdsWeights);
    return this.addSlot(bank, name, shape, initialise);
  }

  get(name: string): Tensor {
    const tensor = this.tensors.get(name);
    if (!tensor) throw new Error(`There is no variable named ${name}`);
    return tensor;
  }

  /** Names and tensors, in the order of their declaration. */
  entries(): [string, Tensor][] {
    return [...this.tensors];
  }

  /** Zeros with the same names, shapes and banks: for gradients and moments. */
  mirror(): Variables {
    const mirror = new Variables();
    for (const bank of this.banks) {
      const twin = mirror.addBank(bank.holdsWeights);
      for (const { name, shape } of bank.slots) mirror.addSlot(twin, name, shape);
      bank.sealed = twin.sealed = true;
    }
    return mirror;
  }

  private addBank(holdsWeights: boolean): Bank {
    const bank = new Bank(holdsWeights);
    this.banks.push(bank);
    return bank;
  }

  private addSlot(bank: Bank, name: string, shape: Shape, initialise?: Slot['initialise']): Tensor {
    const tensor = variableAt(bank, bank.size, shape);
    bank.slots.push({ name, shape, offset: bank.size, initialise });
    bank.size += roundUp(tensor.size, SLOT_ALIGNMENT);
    this.tensors.set(name, tensor);
    return tensor;
  }
}
