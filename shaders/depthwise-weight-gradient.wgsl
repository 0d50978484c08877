// The weight gradient of a depthwise 3x3 convolution. A thread slides down a band of rows one run wide,
// and writes its nine sums as one part for sum-parts.wgsl.
#include "grid.wgsl"
#include "taps.wgsl"

struct Params { size: vec2u, channels: u32, planes: u32, bandHeight: u32, partsPerImage: u32, partStride: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
var<storage, read_write> parts: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let thread = threadOf(id);
  let place = runOfThread(thread, params.size, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let plane = planeAt(place.plane, params.size);

  // An input row meets the gradients of the rows below, beside and above it. Those outside the band are
  // another thread's, and count as zero here.
  var gradients: array<vec4f, 3>;
  var sums: Taps;
  let rows = min(params.bandHeight, plane.height - place.y);
  for (var row = 0u; row < rows + 2; row++) {
    let below = loadRun(&outputGradient, plane, place.x, place.y + row);
    gradients = array(select(vec4f(), below, row < rows), gradients[0], gradients[1]);
    let window = loadWindow(&x, plane, place.x, place.y + row - 1);
    #unroll
    for (var tap = 0u; tap < 9; tap++) {
      sums[tap] += dot(gradients[tap / 3], window[tap % 3]);
    }
  }

  let image = place.plane / params.channels;
  let channel = place.plane - image * params.channels;
  let part = image * params.partsPerImage + thread - place.plane * params.partsPerImage;
  #unroll
  for (var tap = 0u; tap < 9; tap++) {
    parts[part * params.partStride + 9 * channel + tap] = sums[tap];
  }
}
