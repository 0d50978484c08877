// The weight gradient of a depthwise 3x3 convolution. A thread slides down a band of rows one run wide,
// and writes its nine sums as one part for sum-parts.wgsl.
//
// What it loads is all that the input's gradient needs, so with BOTH it stores that too. And where the input
// comes through a batch norm, it then adds up the sums of norm-gradient.wgsl on the way.
#include "grid.wgsl"
#include "windows.wgsl"
#include "thread-parts.wgsl"

struct Params { size: vec2u, channels: u32, planes: u32, bandHeight: u32, rectified: u32, normStride: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
#if BOTH
var<storage> weight: array<vec4f>;
var<storage, read_write> output: array<Cell>;
#if NORMS
var<storage> moments: array<vec4f>;
var<storage, read_write> normParts: array<f32>;
#endif
#endif

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.size, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let plane = planeAt(place.plane, params.size);
  let channel = place.plane % params.channels;
  let norm = normOfInput(channel);
  let strip = stripAt(place.x, plane.width);
  let inside = vec4u(strip.inside[1], strip.inside[2], strip.inside[3], strip.inside[4]);
#if BOTH
  let taps = loadTaps(&weight, channel, true);
  var normSums = vec2f();
#endif

  var sums: Taps;
  let bottom = min(place.y + params.bandHeight, plane.height);
  var window = windowAbove(&outputGradient, plane, strip, place.y, Norm());
  for (var y = place.y; y < bottom; y++) {
    window = slid(&outputGradient, window, plane, strip, y, Norm());
    let run = loadInside(&x, plane, place.x, y);
    let input = bitcast<vec4f>(bitcast<vec4u>(asInput(run, norm)) & inside);
    #unroll
    for (var tap = 0u; tap < 9; tap++) {
      let line = window.lines[tap / 3];
      sums[8 - tap] += dot(input, vec4f(line[tap % 3], line[tap % 3 + 1], line[tap % 3 + 2], line[tap % 3 + 3]));
    }
#if BOTH
    let gradient = filtered(window, taps);
    let beforeRelu = select(vec4f(), gradient, input > vec4f());
    storeRun(&output, plane, place.x, y, select(gradient, beforeRelu, params.rectified != 0));
#if NORMS
    normSums += vec2f(dot(beforeRelu, run - norm.x), dot(beforeRelu, vec4f(1)));
#endif
#endif
  }

  let part = partOf(threadOf(id), place.plane, params.channels);
  #unroll
  for (var tap = 0u; tap < 9; tap++) {
    parts[part * threadParts.partStride + 9 * channel + tap] = sums[tap];
  }
#if BOTH
#if NORMS
  // The first sum is about the pivot, and must be about the mean.
  let own = moments[channel];
  normParts[part * params.normStride + channel] = (normSums.x - own.x * normSums.y) * inverseDeviationOf(own);
  normParts[part * params.normStride + params.channels + channel] = normSums.y;
#endif
#endif
}
