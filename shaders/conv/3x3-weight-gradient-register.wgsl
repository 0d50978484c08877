// The weight gradient of a 3x3 convolution for CPU adapters. A thread sums the nine taps between one input
// channel and CHANNELS output channels. A piece is a strip of STRIP_ROWS rows: the thread slides down it,
// loading each input row once, and the workgroup loads the output gradient together.
//
// With SWAPPED the launch has exchanged the two tensors, and the result is swapped and turned back as it is
// stored. An upsampled convolution needs that, for the BOXES of its gradient. And where the input has fewer
// channels than there are lanes, it keeps them all busy.
#include "grid.wgsl"
#include "bundles.wgsl"
#include "weight-gradient.wgsl"
#include "windows.wgsl"

const STRIP_WIDTH = 4 * STRIP_RUNS;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let inChannel = group.y * LANES + lane;
  let norm = inputNormAt(inChannel);
  let stripsAcross = (conv.size.x + STRIP_WIDTH - 1) / STRIP_WIDTH;
  let stripsPerImage = stripsAcross * ((conv.size.y + STRIP_ROWS - 1) / STRIP_ROWS);

  var sums: array<Channels, 9>;
  var biasSums: array<f32, LOADS>;
  var piece = group.z * conv.piecesPerPart;
  loop {
    let image = piece / stripsPerImage;
    let left = piece % stripsAcross * STRIP_WIDTH;
    var y = piece % stripsPerImage / stripsAcross * STRIP_ROWS;
    let bottom = min(y + STRIP_ROWS, conv.size.y);
    let plane = inputPlane(image, inChannel, STRIDE * conv.size);
    let strip = stripAt(STRIDE * left, plane.width);
    var window = windowAbove(&x, plane, strip, y, norm);
    loop {
      window = slid(&x, window, plane, strip, y, norm);
      var own: array<array<vec4f, LOADS>, STRIP_RUNS>;
      #unroll
      for (var i = 0u; i < STRIP_RUNS * LOADS; i++) {
        const load = i % LOADS;
        own[i / LOADS][load] = loadShared(image, firstOut + load * LANES + lane, left + i / LOADS * 4, y);
#if SWAPPED
        const at = i / LOADS * 4 + 1;
        let line = window.lines[1];
        biasSums[load] += line[at] + line[at + 1] + line[at + 2] + line[at + 3];
#else
        biasSums[load] += dot(own[i / LOADS][load], vec4f(1));
#endif
      }
      #unroll
      for (var i = 0u; i < STRIP_RUNS * BUNDLES; i++) {
        const bundle = i / STRIP_RUNS;
        const run = i % STRIP_RUNS;
        let gradients = bundleRunOf(own[run][bundle / PER_LOAD], bundle);
        #unroll
        for (var tap = 0u; tap < 9; tap++) {
          const at = 4 * run + tap % 3;
          let line = window.lines[tap / 3];
          let pixels = vec4f(line[at], line[at + STRIDE], line[at + 2 * STRIDE], line[at + 3 * STRIDE]);
          sums[tap][bundle] = plusOverPixels(sums[tap][bundle], gradients, pixels);
        }
      }

      continuing {
        y++;
        break if y == bottom;
      }
    }

    continuing {
      piece++;
      break if piece == min((group.z + 1) * conv.piecesPerPart, conv.pieces);
    }
  }

#if SWAPPED
  if (conv.biasStride != 0 && group.x == 0 && inChannel < conv.inChannels) {
    biasParts[group.z * conv.biasStride + inChannel] = biasSums[0];
  }
#else
  #unroll
  for (var load = 0u; load < LOADS; load++) {
    storeBiasSum(group, firstOut + load * LANES + lane, biasSums[load]);
  }
#endif
  var place = 0u;
  loop {
    let outChannel = firstOut + channelAt(place, lane);
    if ((inChannel < conv.inChannels) & (outChannel < conv.outChannels)) {
      let index = select(outChannel * conv.inChannels + inChannel, inChannel * conv.outChannels + outChannel, SWAPPED);
      #unroll
      for (var tap = 0u; tap < 9; tap++) {
        parts[group.z * conv.partStride + 9 * index + select(tap, 8 - tap, SWAPPED)] = firstOf(sums[tap][0]);
      }
    }

    continuing {
      #unroll
      for (var tap = 0u; tap < 9; tap++) {
        sums[tap] = shifted(sums[tap], 0);
      }
      place++;
      break if place >= channelTurns();
    }
  }
}
