// Copies a range of channels of every image into a range of another tensor. Concatenation is two of these,
// and its gradient one for each half. All sizes count Cells.
#include "grid.wgsl"
#include "runs.wgsl"

struct Params { images: u32, count: u32, fromStart: u32, fromStride: u32, toStart: u32, toStride: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage, read_write> output: array<Cell>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let image = threadOf(id) / params.count;
  let i = threadOf(id) - image * params.count;
  if (image < params.images) {
    output[image * params.toStride + params.toStart + i] = x[image * params.fromStride + params.fromStart + i];
  }
}
