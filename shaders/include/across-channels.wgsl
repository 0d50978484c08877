// The frame of a kernel whose threads each go through all channels at one run of pixels. Planes are one
// long row. The including file defines `fn visit(image: u32, at: u32)`.
#include "grid.wgsl"
#include "runs.wgsl"

struct Images { size: vec2u, images: u32, channels: u32 }
var<uniform> batch: Images;
var<storage, read_write> output: array<Cell>;

fn planeOf(image: u32, channel: u32) -> Plane {
  return planeAt(image * batch.channels + channel, batch.size);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), batch.size, 1);
  if (place.plane < batch.images) {
    visit(place.plane, place.x);
  }
}
