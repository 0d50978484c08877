// The cross-entropy against a target t between 0 and 1 is -log(sigmoid(x)) + (1 - t) x.
#include "channel-walk.wgsl"
#include "labels.wgsl"
#include "logistic.wgsl"

var<storage> logits: array<Cell>;

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  var sums = vec4f();
  for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
    let stretch = stretchOf(group, piece);
    for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) {
      let depth = loadLabels(stretch.image, walk.pixels, at);
      let logit = loadRun(&logits, stretch.plane, at, 0);
      sums += select(surprise(logit) + (1 - vec4f(depth) / 254) * logit, vec4f(), depth == vec4u(IGNORE));
    }
  }
  let sum = total(workgroupSum(sums, thread));
  if (thread == 0) {
    storeSum(group, 0, sum);
  }
}
