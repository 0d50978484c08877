// The 2x2 blocks of a large plane that belong to one run of a small plane. A thread of a kernel between two
// such planes slides down a band of small rows.
#include "grid.wgsl"
#include "runs.wgsl"

struct Resampling { largeSize: vec2u, smallSize: vec2u, channels: u32, planes: u32, bandHeight: u32 }
var<uniform> params: Resampling;

// The top left, top right, bottom left and bottom right pixels of four blocks.
alias Blocks = mat4x4f;

// The left and the right pixels of four blocks, in one of their rows.
struct Pairs { left: vec4f, right: vec4f }

// Zero outside the plane.
fn loadPairs(source: ptr<storage, array<Cell>>, plane: u32, column: u32, largeRow: u32) -> Pairs {
  let a = loadRun(source, planeAt(plane, params.largeSize), 2 * column, largeRow);
  let b = loadRun(source, planeAt(plane, params.largeSize), 2 * column + 4, largeRow);
  return Pairs(vec4f(a.xz, b.xz), vec4f(a.yw, b.yw));
}

fn loadBlocks(source: ptr<storage, array<Cell>>, plane: u32, column: u32, row: u32) -> Blocks {
  let top = loadPairs(source, plane, column, 2 * row);
  let bottom = loadPairs(source, plane, column, 2 * row + 1);
  return Blocks(top.left, top.right, bottom.left, bottom.right);
}

// The four large runs, in reading order.
fn runsOf(blocks: Blocks) -> mat4x4f {
  return mat4x4f(
    vec4f(blocks[0].xy, blocks[1].xy).xzyw,
    vec4f(blocks[0].zw, blocks[1].zw).xzyw,
    vec4f(blocks[2].xy, blocks[3].xy).xzyw,
    vec4f(blocks[2].zw, blocks[3].zw).xzyw,
  );
}

// Gives each block's gradient to its largest pixel; among equals to the first, as PyTorch does.
fn toLargest(blocks: Blocks, gradient: vec4f) -> Blocks {
  let largest = max(max(blocks[0], blocks[1]), max(blocks[2], blocks[3]));
  var routed: Blocks;
  var left = bitcast<vec4u>(gradient);
  #unroll
  for (var corner = 0u; corner < 4; corner++) {
    let taken = select(vec4u(), left, blocks[corner] == largest);
    routed[corner] = bitcast<vec4f>(taken);
    left ^= taken;
  }
  return routed;
}
