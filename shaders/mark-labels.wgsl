// Channel c is 1 where the label is one of the `count` from `first + c` on, and else 0.
#include "plane-walk.wgsl"
#include "labels.wgsl"

struct Params { first: u32, count: u32 }
var<uniform> params: Params;
var<storage, read_write> output: array<Cell>;

fn visit(share: Share) {
  let image = share.index / walk.channels;
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    // A smaller label wraps around, and so lies outside too.
    let place = loadLabels(image, walk.pixels, at) - (params.first + share.channel);
    storeRun(&output, share.plane, at, 0, vec4f(place < vec4u(params.count)));
  }
}
