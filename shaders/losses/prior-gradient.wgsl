#include "grid.wgsl"
#include "share-deviation.wgsl"

var<storage> outputGradient: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let i = threadOf(id);
  if (i < params.shareCount) {
    output[i] = outputGradient[0] * 2 * deviationOf(i) / (spreadOf(i) * params.count);
  }
}
