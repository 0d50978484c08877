import { add, conv2d, input, multiply, relu } from 'rsnet/engine';

export default function gatedBlock({ weight }) {
  const x = input('x', [4, 16, 64, 64]);
  const gate = relu(conv2d(x, weight('w', [16, 16, 1, 1]), { bias: weight('b', [16]) }));
  return add(multiply(x, gate), x);
}
