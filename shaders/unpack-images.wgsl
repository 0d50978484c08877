// RGBA bytes to three planes of floats from 0 to 1.
#include "plane-walk.wgsl"

var<storage> packed: array<u32>;
var<storage, read_write> output: array<Cell>;

fn visit(share: Share) {
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    let each = share.plane.start + min(at + vec4u(0, 1, 2, 3), vec4u(walk.pixels - 1));
    let words = vec4u(packed[each.x], packed[each.y], packed[each.z], packed[each.w]);
    for (var colour = 0u; colour < 3; colour++) {
      let bytes = (words >> vec4u(8 * colour)) & vec4u(255);
      storeRun(&output, planeAt(3 * share.index + colour, vec2u(walk.pixels, 1)), at, 0, vec4f(bytes) / 255);
    }
  }
}
