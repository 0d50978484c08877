#include "plane-walk.wgsl"
#include "epilogue.wgsl"
#include "moments.wgsl"

var<storage> x: array<Cell>;
var<storage> moments: array<vec4f>;
// The channels' scales, then their shifts.
var<storage> affine: array<f32>;

fn visit(share: Share) {
  let shift = affine[walk.channels + share.channel] + biasOf(share.channel);
  let norm = normOf(moments[share.channel], affine[share.channel], shift);
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    finish(share.plane, at, 0, normalised(loadInside(&x, share.plane, at, 0), norm));
  }
}
