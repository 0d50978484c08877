// The softmax of a logit is exp(logit - peak) / sum. With the peak taken off, nothing overflows.
#include "runs.wgsl"

struct SoftmaxScale { peak: vec4f, sum: vec4f }

// `first` is the image's first channel, as one long row.
fn softmaxScale(source: ptr<storage, array<Cell>>, first: Plane, channels: u32, at: u32) -> SoftmaxScale {
  var peak = loadRun(source, first, at, 0);
  for (var channel = 1u; channel < channels; channel++) {
    peak = max(peak, loadRun(source, laterPlane(first, channel), at, 0));
  }
  var sum = vec4f();
  for (var channel = 0u; channel < channels; channel++) {
    sum += exp(loadRun(source, laterPlane(first, channel), at, 0) - peak);
  }
  return SoftmaxScale(peak, sum);
}

fn softmaxOf(logit: vec4f, scale: SoftmaxScale) -> vec4f {
  return exp(logit - scale.peak) / scale.sum;
}

fn laterPlane(plane: Plane, count: u32) -> Plane {
  return Plane(plane.start + count * plane.width, plane.width, 1);
}
