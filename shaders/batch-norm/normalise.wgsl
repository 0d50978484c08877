#include "plane-walk.wgsl"
#include "epilogue.wgsl"
#include "moments.wgsl"

var<storage> x: array<Cell>;
var<storage> moments: array<vec4f>;
// The channels' scales, then their shifts.
var<storage> affine: array<f32>;

fn visit(share: Share) {
  let own = moments[share.channel];
  let gain = affine[share.channel] * inverseDeviationOf(own);
  let shift = affine[walk.channels + share.channel] + biasOf(share.channel);
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    finish(share.plane, at, 0, gain * centred(loadRun(&x, share.plane, at, 0), own) + shift);
  }
}
