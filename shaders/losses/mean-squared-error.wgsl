// The tensors are walked as a single channel.
#include "channel-walk.wgsl"

struct Params { count: f32 }
var<uniform> params: Params;
var<storage> a: array<Cell>;
var<storage> b: array<Cell>;

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  var squares = vec4f();
  for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
    let stretch = stretchOf(group, piece);
    for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) {
      let difference = loadRun(&a, stretch.plane, at, 0) - loadRun(&b, stretch.plane, at, 0);
      squares += difference * difference;
    }
  }
  let sum = total(workgroupSum(squares, thread));
  if (thread == 0) {
    storeSum(group, 0, sum / params.count);
  }
}
