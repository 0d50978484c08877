// The sum of each channel over all images and pixels: the gradient of a bias.
#include "channel-walk.wgsl"

var<storage> x: array<Cell>;

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  var sums = vec4f();
  for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
    let stretch = stretchOf(group, piece);
    for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) {
      sums += loadRun(&x, stretch.plane, at, 0);
    }
  }
  let sum = workgroupSum(vec4f(total(sums)), thread).x;
  if (thread == 0) {
    storeSum(group, 0, sum);
  }
}
