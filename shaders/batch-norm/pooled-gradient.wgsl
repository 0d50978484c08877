// The gradient of a batch norm that a ReLU and a max pool follow, from the gradient of the pooled map.
// With SUMS, each thread writes its part of the sums of norm-gradient.wgsl instead.
#include "blocks.wgsl"
#include "norm-gradient.wgsl"

var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
#if SUMS
#include "thread-parts.wgsl"
#else
var<storage, read_write> output: array<Cell>;
#endif

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let covering = (params.largeSize + 1) >> vec2u(1);
  let place = runOfThread(threadOf(id), covering, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let channel = place.plane % params.channels;
  let norm = normOfChannel(channel);
#if SUMS
  let own = moments[channel];
  var ofScale = vec4f();
  var ofShift = vec4f();
#else
  let explained = explainedOf(channel);
  let plane = planeAt(place.plane, params.largeSize);
#endif

  let bottom = min(place.y + params.bandHeight, covering.y);
  for (var row = place.y; row < bottom; row++) {
    let blocks = loadBlocks(&x, place.plane, place.x, row);
    var outputs: Blocks;
    #unroll
    for (var corner = 0u; corner < 4; corner++) {
      outputs[corner] = normalised(blocks[corner], norm);
    }
    let passes = max(max(outputs[0], outputs[1]), max(outputs[2], outputs[3])) > vec4f();
    let pooled = loadRun(&outputGradient, planeAt(place.plane, params.smallSize), place.x, row);
    var gradients = toLargest(outputs, select(vec4f(), pooled, passes));
    #unroll
    for (var corner = 0u; corner < 4; corner++) {
#if SUMS
      ofScale += gradients[corner] * centred(blocks[corner], own);
      ofShift += gradients[corner];
#else
      gradients[corner] = inputGradient(gradients[corner], blocks[corner], norm, explained);
#endif
    }
#if !SUMS
    let runs = runsOf(gradients);
    #unroll
    for (var i = 0u; i < 4; i++) {
      if (contains(plane, 2 * place.x + i % 2 * 4, 2 * row + i / 2)) {
        storeRun(&output, plane, 2 * place.x + i % 2 * 4, 2 * row + i / 2, runs[i]);
      }
    }
#endif
  }

#if SUMS
  let start = partOf(threadOf(id), place.plane, params.channels) * threadParts.partStride;
  parts[start + channel] = dot(ofScale, vec4f(inverseDeviationOf(own)));
  parts[start + params.channels + channel] = dot(ofShift, vec4f(1));
#endif
}
