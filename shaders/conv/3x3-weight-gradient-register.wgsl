// The weight gradient of a 3x3 convolution for CPU adapters. A thread sums the nine taps between one input
// channel and CHANNELS output channels. A piece is a strip two runs wide and STRIP_ROWS high: the thread
// slides down it, loading each input row once, and the workgroup loads the output gradient together.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "weight-gradient.wgsl"

// A row of a strip, with a pixel more at each end.
alias Line = array<f32, 10>;

fn loadLine(plane: Plane, left: u32, y: u32) -> Line {
  let a = loadRun(&x, plane, left, y);
  let b = loadRun(&x, plane, left + 4, y);
  let first = loadElement(&x, plane, left - 1, y);
  return Line(first, a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, loadElement(&x, plane, left + 8, y));
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let inChannel = group.y * LANES + lane;
  let part = group.z;
  let stripsAcross = (conv.size.x + 7) / 8;
  let stripsPerImage = stripsAcross * ((conv.size.y + STRIP_ROWS - 1) / STRIP_ROWS);

  // Four output channels to a vec4, which gives the processor four independent sums to work on.
  var sums: array<vec4f, QUADS * 9>;
  for (var strip = part * conv.piecesPerPart; strip < min((part + 1) * conv.piecesPerPart, conv.pieces); strip++) {
    let image = strip / stripsPerImage;
    let left = strip % stripsAcross * 8;
    var y = strip % stripsPerImage / stripsAcross * STRIP_ROWS;
    let bottom = min(y + STRIP_ROWS, conv.size.y);
    let plane = inputPlane(image, inChannel);

    var lines: array<Line, 3>;
    for (var above = y - 1; above != y + 1; above++) {
      lines[0] = lines[1];
      lines[1] = loadLine(plane, left, above);
    }
    loop {
      lines[2] = loadLine(plane, left, y + 1);
      // Run i % 2 of channel i / 2 is in lane i % LANES.
      var runs: array<vec4f, RUN_LOADS>;
      #unroll
      for (var load = 0u; load < RUN_LOADS; load++) {
        let i = load * LANES + lane;
        runs[load] = loadRun(&outputGradient, gradientPlane(image, firstOut + i / 2), left + i % 2 * 4, y);
      }

      #unroll
      for (var quad = 0u; quad < QUADS; quad++) {
        #unroll
        for (var run = 0u; run < 2; run++) {
          var byChannel: mat4x4f;
          #unroll
          for (var channel = 0u; channel < 4; channel++) {
            const i = (4 * quad + channel) * 2 + run;
            byChannel[channel] = subgroupBroadcast(runs[i / LANES], i % LANES);
          }
          let byPixel = transpose(byChannel);
          #unroll
          for (var i = 0u; i < 9 * 4; i++) {
            const tap = i / 4;
            sums[quad * 9 + tap] += byPixel[i % 4] * lines[tap / 3][4 * run + i % 4 + tap % 3];
          }
        }
      }

      continuing {
        lines[0] = lines[1];
        lines[1] = lines[2];
        y++;
        break if y == bottom;
      }
    }
  }

  if (inChannel >= conv.inChannels) {
    return;
  }
  for (var channel = firstOut; channel < min(firstOut + CHANNELS, conv.outChannels); channel++) {
    let first = part * conv.partStride + (channel * conv.inChannels + inChannel) * 9;
    #unroll
    for (var tap = 0u; tap < 9; tap++) {
      // Indexing `sums` by a variable would move it from registers to memory.
      var sum = 0.0;
      #unroll
      for (var j = 0u; j < CHANNELS; j++) {
        sum = select(sum, sums[j / 4 * 9 + tap][j % 4], channel - firstOut == j);
      }
      parts[first + tap] = sum;
    }
  }
}
