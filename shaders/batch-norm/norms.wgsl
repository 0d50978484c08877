// What a batch norm does to each channel, for the kernels that read their input through it.
#include "grid.wgsl"
#include "moments.wgsl"

struct Params { channels: u32 }
var<uniform> params: Params;
var<storage> moments: array<vec4f>;
// The channels' scales, then their shifts.
var<storage> affine: array<f32>;
var<storage, read_write> output: array<Norm>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let channel = threadOf(id);
  if (channel < params.channels) {
    output[channel] = normOf(moments[channel], affine[channel], affine[params.channels + channel]);
  }
}
