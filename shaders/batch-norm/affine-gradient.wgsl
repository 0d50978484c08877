// The gradients of the scales and of the shifts, in one pass.
#include "channel-walk.wgsl"
#include "norm-gradient.wgsl"

var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let own = moments[group.x];
  let norm = normOfChannel(group.x);
  var ofScale = vec4f();
  var ofShift = vec4f();
  for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
    let stretch = stretchOf(group, piece);
    for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) {
      let run = loadInside(&x, stretch.plane, at, 0);
      let gradient = beforeRelu(loadRun(&outputGradient, stretch.plane, at, 0), run, norm);
      ofScale += gradient * centred(run, own);
      ofShift += gradient;
    }
  }
  let sums = workgroupSum(vec4f(total(ofScale), total(ofShift), 0, 0), thread);
  if (thread == 0) {
    storeSum(group, 0, sums.x * inverseDeviationOf(own));
    storeSum(group, 1, sums.y);
  }
}
