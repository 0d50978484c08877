import { readFileSync } from 'node:fs';
import { defineOperation, defineShader, elementwise } from 'rsnet/engine';

const source = readFileSync(new URL('multiply-add.wgsl', import.meta.url), 'utf8');
const shader = defineShader('multiply-add', source);

const MultiplyAdd = defineOperation({
  name: 'multiplyAdd',
  shape: ({ a }) => a.shape,
  launch: (node) => elementwise(shader, node),
});

export default {
  name: 'multiply-add',
  description: 'One kernel computes a * b + c.',
  rewrite(tensor, { usedOnce }) {
    if (tensor.operation.name !== 'add') return undefined;
    const { a, b } = tensor.inputs;
    const product = [a, b].find((term) => term.operation.name === 'multiply' && usedOnce(term));
    return product && MultiplyAdd.apply({ ...product.inputs, c: product === a ? b : a });
  },
};
