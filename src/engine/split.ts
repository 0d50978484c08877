// A tensor may exceed the device's binding limit. Operations treat each image by itself or sum over
// images, so the batch can be computed in parts that fit, with the same result.
import { warnOnce } from '../unknown-options.js';
import { ancestry, mapInputs, type Add } from './graph.js';
import { extent } from './sources.js';
import { bindingBytes, imagesOf, sameShape, Tensor, type Inputs, type Shape } from './tensor.js';
import { Reshape, viewInParts } from './view.js';

/** The tensor is too large for the device even one image at a time. */
export class TensorTooLargeError extends Error {
  override name = 'TensorTooLargeError';

  constructor(tensor: Tensor, bytes: number, limit: number) {
    const mebibytes = (count: number): string => `${(count / 2 ** 20).toPrecision(4)} MiB`;
    super(
      `${tensor} needs a buffer of ${mebibytes(bytes)}, and this device allows ${mebibytes(limit)}. ` +
        'Use smaller images or crops, or a narrower net.',
    );
  }
}

function imagesPerPart(tensors: Tensor[], limit: number): number {
  let images = Infinity;
  for (const tensor of tensors) {
    if (!tensor.batch || bindingBytes(tensor) <= limit) continue;
    const imageBytes = tensor.bytes / imagesOf(tensor);
    if (imageBytes > limit) throw new TensorTooLargeError(tensor, imageBytes, limit);
    images = Math.min(images, Math.floor(limit / imageBytes));
  }
  return images;
}

function splitSource(source: Tensor, images: number): Tensor[] {
  const total = imagesOf(source);
  return Array.from({ length: Math.ceil(total / images) }, (_, part) => {
    const batch = { ...source.batch, firstImage: part * images };
    const rows = Math.min(images, total - batch.firstImage) * (batch.rowsPerImage ?? 1);
    return new Tensor(
      source.operation,
      {},
      source.attributes,
      source.shape.with(0, rows),
      source.dataType,
      batch,
    );
  });
}

/** An operation on the parts of a batch must give whole images, or whole sums. */
function applyToParts(whole: Tensor, inputs: Inputs[]): Tensor[] {
  const refusal = `${whole} cannot be split by image.`;
  const misdeclared = `${refusal} Is a batch declared as a weight, or a weight as a batch?`;
  let parts: Tensor[];
  try {
    parts = inputs.map((part) => whole.operation.apply(part, whole.attributes));
  } catch (cause) {
    throw new Error(misdeclared, { cause });
  }
  const fixedAxes = ({ shape }: Tensor): Shape => shape.slice(whole.batch ? 1 : 0);
  if (!parts.every((part) => sameShape(fixedAxes(part), fixedAxes(whole)))) throw new Error(misdeclared);
  if (whole.batch && parts.reduce((rows, { shape }) => rows + shape[0], 0) !== whole.shape[0]) {
    throw new Error(
      `${refusal} Its first axis does not count images: if it sums over them, its definition needs sumsOverBatch.`,
    );
  }
  return parts;
}

/** A missing `sumsOverBatch` would else show only on the day that a batch must be split. */
export function warnOfUndeclaredSum({ operation, inputs, attributes, shape, batch }: Tensor): void {
  if (!batch) return;
  const doubled = mapInputs(inputs, (input) =>
    input.batch ? extent(input.shape.with(0, 2 * input.shape[0]), input.batch) : input,
  );
  try {
    if (operation.definition.shape(doubled, attributes)[0] !== shape[0]) return;
  } catch {
    // An operation may be written for one size of batch.
    return;
  }
  warnOnce(
    `The output of ${operation.name} does not grow with the batch. If it sums over the images, its definition needs sumsOverBatch.`,
  );
}

/** Each root as a list of parts along its first axis; a single part where everything fits. */
export function splitBatch(roots: readonly Tensor[], limit: number, add: Add): Tensor[][] {
  const tensors = ancestry(roots);
  const images = imagesPerPart(tensors, limit);
  if (images === Infinity) return roots.map((root) => [root]);

  const partsOf = new Map<Tensor, Tensor[]>();
  const split = (tensor: Tensor): Tensor[] => {
    if (tensor.operands.length === 0) return tensor.batch ? splitSource(tensor, images) : [tensor];

    if (tensor.operation === Reshape.erased) {
      return viewInParts(partsOf.get(tensor.inputs.x!)!, partsOf.get(tensor.inputs.like!)!);
    }

    const { definition } = tensor.operation;
    const count = Math.max(...tensor.operands.map((operand) => partsOf.get(operand)!.length));
    const inputs = Array.from({ length: count }, (_, part) =>
      mapInputs(tensor.inputs, (input) => partsOf.get(input)![input.batch ? part : 0]),
    );
    const parts = applyToParts(tensor, definition.regroup?.(inputs) ?? inputs);
    return tensor.batch ? parts : [parts.reduce((a, b) => definition.combine?.(a, b) ?? add(a, b))];
  };
  for (const tensor of tensors) partsOf.set(tensor, split(tensor));
  return roots.map((root) => partsOf.get(root)!);
}
