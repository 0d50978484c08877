// With n the normalised input and g the output's gradient: scale / deviation * (g - mean(g) - n mean(g n)).
#include "plane-walk.wgsl"
#include "moments.wgsl"

struct Params { count: f32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
var<storage> moments: array<vec4f>;
var<storage> affine: array<f32>;
// The channels' sums of g n, then of g: the gradient of `affine`.
var<storage> sums: array<f32>;
var<storage, read_write> output: array<Cell>;

fn visit(share: Share) {
  let own = moments[share.channel];
  let inverseDeviation = inverseDeviationOf(own);
  let gain = affine[share.channel] * inverseDeviation;
  let slope = sums[share.channel] / params.count * inverseDeviation;
  let meanGradient = sums[walk.channels + share.channel] / params.count;
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    let explained = meanGradient + slope * centred(loadRun(&x, share.plane, at, 0), own);
    storeRun(&output, share.plane, at, 0, gain * (loadRun(&outputGradient, share.plane, at, 0) - explained));
  }
}
