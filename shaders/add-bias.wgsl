// Adds a value to each channel, on planes that are one long row.
#include "grid.wgsl"
#include "runs.wgsl"

struct Params { size: vec2u, channels: u32, planes: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage> bias: array<f32>;
var<storage, read_write> output: array<Cell>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.size, 1);
  if (place.plane < params.planes) {
    let plane = planeAt(place.plane, params.size);
    storeRun(&output, plane, place.x, 0, loadRun(&x, plane, place.x, 0) + bias[place.plane % params.channels]);
  }
}
