// A 1x1 convolution for CPU adapters, on planes that are one long row. A thread walks along a stretch of
// runs, each of which its workgroup loads together, once.
//
// The batch's images count as one long row, so that small ones share the cost of loading the weights.
#include "passes.wgsl"

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let runsPerImage = (conv.size.x + 3) / 4;
  let firstRun = group.y * STRETCH_RUNS;
  let endRun = min(firstRun + STRETCH_RUNS, conv.images * runsPerImage);
  openOutlets(group.x, lane);
  loop {
    let weights = beginPass(lane);
    var run = firstRun;
    var image = run / runsPerImage;
    var left = run % runsPerImage * 4;
    loop {
      var own: array<vec4f, LOADS>;
      #unroll
      for (var load = 0u; load < LOADS; load++) {
        let plane = planeAt(image * conv.inChannels + inlets[load].channel, conv.size);
        if (inlets[load].loads) {
          own[load] = asInput(loadInside(&x, plane, left, 0), inlets[load].norm);
        }
      }
      mixChannels(weights, own, image, left, 0);

      continuing {
        let sameImage = bitsIf(left + 4 < conv.size.x);
        run++;
        image += sameImage + 1;
        left = (left + 4) & sameImage;
        break if run == endRun;
      }
    }

    continuing {
      firstIn += CHANNELS;
      break if !PASSES || firstIn >= conv.inChannels;
    }
  }
  closeOutlets(group.y);
}
