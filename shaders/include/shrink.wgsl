// The frame of a kernel that makes one pixel from each 2x2 block. The including file defines
// `fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f` for a run of an output plane.
#include "blocks.wgsl"
#include "epilogue.wgsl"
#include "input-norm.wgsl"

var<storage> x: array<Cell>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.smallSize, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let channel = place.plane % params.channels;
  let channelBias = biasOf(channel);
  let norm = normOfInput(channel);
  let plane = planeAt(place.plane, params.smallSize);
  let bottom = min(place.y + params.bandHeight, plane.height);
  var row = place.y;
  loop {
    finish(plane, place.x, row, shrink(place.plane, place.x, row, norm) + channelBias);

    continuing {
      row++;
      break if row == bottom;
    }
  }
}
