// A convolution with any odd kernel, stride and dilation. A thread sums four pixels of OUTS channels.
//
// BACKWARD gives the input's gradient. Of the large side's pixels, those at the same place in their stride
// meet the same taps. So a workgroup takes one such phase, and skips the other taps.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "window.wgsl"

var<storage> weight: array<f32>;
#if BACKWARD
// The greatest common divisor of stride and dilation.
struct Backward { divisor: vec2u }
var<uniform> backward: Backward;
var<storage, read_write> output: array<f32>;
#else
#include "epilogue.wgsl"
#endif

@compute @workgroup_size(GROUP_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let filterSize = window.taps.x * window.taps.y;
  let filtersPerSmall = select(window.largeChannels, 1, DEPTHWISE);
  let inChannels = select(window.largeChannels, window.smallChannels, BACKWARD);
  let outChannels = select(window.smallChannels, window.largeChannels, BACKWARD);
  let inSize = select(window.largeSize, window.smallSize, BACKWARD);
  let weightsPerIn = filterSize * select(1, filtersPerSmall, BACKWARD);
  let weightsPerOut = filterSize * select(filtersPerSmall, 1, BACKWARD);
  let phase = vec2u(group.z % window.stride.x, group.z / window.stride.x);
  let firstOut = group.y * OUTS;

  // A thread past the end still loads weights for the others.
  let runsPerRow = (window.smallSize.x + 3) / 4;
  let thread = group.x * GROUP_THREADS + lane;
  let row = thread / runsPerRow;
  let image = min(row / window.smallSize.y, window.images - 1);
  let place = vec2u(4 * (thread - row * runsPerRow), row % window.smallSize.y);
  let inPixels = inSize.x * inSize.y;
  let firstPlane = image * inChannels + select(0, firstOut, DEPTHWISE);

  // A tile may overhang the last channel. It then repeats that channel, and does not store it.
  var filters: array<u32, LOADS>;
  #unroll
  for (var load = 0u; load < LOADS; load++) {
    filters[load] = min(firstOut + load * LANES + lane % LANES, outChannels - 1) * weightsPerOut;
  }

  // The taps to visit, and the pixel that the first one reads. CPU adapters divide slowly, so the loops only add.
  let stride = vec2i(window.stride);
#if BACKWARD
  var firstTap = vec2u();
  for (var i = 1u; i < max(window.stride.x, window.stride.y); i++) {
    firstTap += vec2u((vec2i(phase) - reachOf(firstTap)) % stride != vec2i());
  }
  let back = vec2i(phase) - reachOf(firstTap);
  let taps = select(vec2u(), window.taps, back % stride == vec2i());
  let tapStep = window.stride / backward.divisor;
  let first = vec2i(place) + back / stride;
  let sourceStep = -vec2i(window.dilation / backward.divisor);
  let spacing = 1u;
#else
  let firstTap = vec2u();
  let taps = window.taps;
  let tapStep = vec2u(1);
  let first = vec2i(place) * stride + reachOf(firstTap);
  let sourceStep = vec2i(window.dilation);
  let spacing = window.stride.x;
#endif

  var sums: array<vec4f, OUTS>;
  var tap = firstTap;
  var source = first;
  if (all(tap < taps)) {
    loop {
      let pixels = pixelsAt(source, spacing, inSize);
      var plane = firstPlane * inPixels;
      var weightAt = tap.y * taps.x + tap.x;
      var left = inChannels;
      loop {
        let run = gather(plane, pixels);
        #unroll
        for (var load = 0u; load < LOADS; load++) {
          let own = vec4f(weight[filters[load] + weightAt]);
          #unroll
          for (var owner = 0u; owner < LANES; owner++) {
            sums[load * LANES + owner] += subgroupBroadcast(own, owner).x * run;
          }
        }
#if DEPTHWISE
        break;
#else
        continuing {
          plane += inPixels;
          weightAt += weightsPerIn;
          left--;
          break if left == 0;
        }
#endif
      }
      continuing {
        let rowEnds = tap.x + tapStep.x >= taps.x;
        tap = select(vec2u(tap.x + tapStep.x, tap.y), vec2u(firstTap.x, tap.y + tapStep.y), rowEnds);
        source = select(vec2i(source.x + sourceStep.x, source.y), vec2i(first.x, source.y + sourceStep.y), rowEnds);
        break if tap.y >= taps.y;
      }
    }
  }

  if (row >= window.images * window.smallSize.y) {
    return;
  }
  // Sums shift through the array: a variable index would move it from registers to memory.
  for (var channel = firstOut; channel < min(firstOut + OUTS, outChannels); channel++) {
#if BACKWARD
    let stored = pixelsAt(vec2i(place * window.stride + phase), window.stride.x, window.largeSize);
    #unroll
    for (var i = 0u; i < 4; i++) {
      if (stored.inside[i]) {
        output[(image * outChannels + channel) * window.largeSize.x * window.largeSize.y + stored.at[i]] = sums[0][i];
      }
    }
#else
    finish(planeAt(image * outChannels + channel, window.smallSize), place.x, place.y, sums[0] + biasOf(channel));
#endif
    #unroll
    for (var out = 0u; out < OUTS - 1; out++) {
      sums[out] = sums[out + 1];
    }
  }
}
