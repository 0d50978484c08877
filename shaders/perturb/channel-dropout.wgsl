// The same key drops the same planes, so this is its gradient too.
#include "plane-walk.wgsl"
#include "random.wgsl"

// `firstPlane` is the place of the first plane in the whole batch.
struct Params { stream: u32, firstPlane: u32, rate: f32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage, read_write> output: array<Cell>;

fn visit(share: Share) {
  let random = randomAt(params.stream, vec4u(params.firstPlane + share.index)).x;
  let factor = select(1 / (1 - params.rate), 0.0, random < params.rate);
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    storeRun(&output, share.plane, at, 0, factor * loadRun(&x, share.plane, at, 0));
  }
}
