// Gives each block's gradient to its largest pixel; among equals to the first, as PyTorch does.
#include "enlarge.wgsl"

var<storage> pooledInput: array<Cell>;

// A block's pixels in reading order.
fn route(block: vec4f, gradient: f32) -> vec4f {
  let isLargest = block == vec4f(max(max(block.x, block.y), max(block.z, block.w)));
  let isTaken = vec4(false, isLargest.x, any(isLargest.xy), any(isLargest.xyz));
  return select(vec4f(), vec4f(gradient), isLargest & !isTaken);
}

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let top = loadRun(&pooledInput, planeAt(plane, params.largeSize), column, row);
  let bottom = loadRun(&pooledInput, planeAt(plane, params.largeSize), column, row + 1);
  let gradients = loadPair(plane, column, row);
  let left = route(vec4f(top.xy, bottom.xy), gradients.x);
  let right = route(vec4f(top.zw, bottom.zw), gradients.y);
  return Blocks(vec4f(left.xy, right.xy), vec4f(left.zw, right.zw));
}
