// R-S-Net's encoder and main decoder over a peer's operations. Like ours, a decoder block upsamples last.
const BLOCKS = [0, 1, 2, 3];

/** What the output layers see. `conv(name, x, { stride, relu })` uses the weight and the bias of that name. */
export function featuresOf(images, { conv, depthwise, maxPool, upsample, concat, add }) {
  const branch = (block, x) =>
    conv(`${block}.pointwise`, depthwise(`${block}.depthwise`, conv(`${block}.conv`, x)));

  let x = conv('encoder.stem', images);
  const skips = [];
  for (const block of BLOCKS.map((index) => `encoder.blocks.${index}`)) {
    skips.push(x);
    x = add(conv(`${block}.shortcut`, x, { stride: 2 }), maxPool(branch(block, x)));
  }
  for (const block of BLOCKS.map((index) => `main.blocks.${index}`)) {
    x = concat(upsample(add(conv(`${block}.shortcut`, x), branch(block, x))), skips.pop());
  }
  return conv('main.head', x);
}
