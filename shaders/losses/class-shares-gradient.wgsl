// Spreads the gradient of each share evenly over its plane.
#include "plane-walk.wgsl"

var<storage> outputGradient: array<f32>;
var<storage, read_write> output: array<Cell>;

fn visit(share: Share) {
  let run = vec4f(outputGradient[share.index] / f32(walk.pixels));
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    storeRun(&output, share.plane, at, 0, run);
  }
}
