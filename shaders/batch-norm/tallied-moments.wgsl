// Each channel's moments, as include/moments.wgsl describes them, from the tallies of a convolution.
#include "grid.wgsl"
#include "tally.wgsl"
#include "workgroup-sum.wgsl"

struct Params { count: f32, startsBatch: u32, talliesPerChannel: u32, firstPerChannel: u32 }
var<uniform> params: Params;
var<storage> tallies: array<Tally>;
// Those of the part of the batch that holds its first image.
var<storage> first: array<Tally>;
var<storage, read_write> output: array<vec4f>;

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let channel = workgroupOf(id).x;
  let sample = first[channel * params.firstPerChannel];
  let pivot = sample.z + sample.x / sample.w;
  var sums = vec2f();
  for (var part = thread; part < params.talliesPerChannel; part += SUM_THREADS) {
    sums += sumsAbout(tallies[channel * params.talliesPerChannel + part], pivot);
  }
  let means = workgroupSum(vec4f(sums, 0, 0), thread).xy / params.count;
  if (thread == 0) {
    // The parts of a batch are added, so only one of them gives the two numbers that are no sums.
    let once = vec2f(pivot, params.count / max(params.count - 1, 1));
    output[channel] = vec4f(means, select(vec2f(), once, params.startsBatch != 0));
  }
}
