// The class-proportion reduction: the mean of each plane. Every plane is walked as a channel of its own.
#include "channel-walk.wgsl"

var<storage> probabilities: array<Cell>;

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let plane = planeAt(group.x, vec2u(walk.pixels, 1));
  let end = min(endPiece(group) * walk.piecePixels, walk.pixels);
  var area = vec4f();
  for (var at = firstPiece(group) * walk.piecePixels + 4 * thread; at < end; at += 4 * SUM_THREADS) {
    area += loadRun(&probabilities, plane, at, 0);
  }
  let share = total(workgroupSum(area, thread)) / f32(walk.pixels);
  if (thread == 0) {
    storeSum(group, 0, share);
  }
}
