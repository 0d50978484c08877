// Sigmoid or softmax, fused with the sums of the weighted MSE and the cross-entropy. With p the probability
// of a pixel's own class, each class gets the sums of (1 - p)^2, -log p and 1 over its pixels. A workgroup
// sums its channel's class; a sigmoid's one channel has two.
#include "channel-walk.wgsl"
#include "labels.wgsl"

var<storage> logits: array<Cell>;

// 1 - p and -log p
struct Errors { miss: vec4f, surprise: vec4f }

#if SOFTMAX
#include "softmax-scale.wgsl"

fn errorsAt(stretch: Stretch, at: u32, own: vec4u) -> Errors {
  let first = planeAt(stretch.image * walk.channels, vec2u(walk.pixels, 1));
  let scale = softmaxScale(&logits, first, walk.channels, at);
  let logit = loadRun(&logits, stretch.plane, at, 0);
  return Errors(1 - softmaxOf(logit, scale), (scale.peak - logit) + log(scale.sum));
}
#else
#include "logistic.wgsl"

fn errorsAt(stretch: Stretch, at: u32, own: vec4u) -> Errors {
  let logit = loadRun(&logits, stretch.plane, at, 0);
  let forOwn = select(-logit, logit, own == vec4u(1));
  return Errors(sigmoid(-forOwn), surprise(forOwn));
}
#endif

@compute @workgroup_size(SUM_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  var sums = array<vec4f, CLASSES_PER_CHANNEL>();
  for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
    let stretch = stretchOf(group, piece);
    for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) {
      let own = loadLabels(stretch.image, walk.pixels, at);
      let errors = errorsAt(stretch, at, own);
      #unroll
      for (var i = 0u; i < CLASSES_PER_CHANNEL; i++) {
        let member = own == vec4u(group.x + i);
        let miss = select(vec4f(), errors.miss, member);
        sums[i] += vec4f(dot(miss, miss), total(select(vec4f(), errors.surprise, member)), total(vec4f(member)), 0);
      }
    }
  }
  #unroll
  for (var i = 0u; i < CLASSES_PER_CHANNEL; i++) {
    let sum = workgroupSum(sums[i], thread);
    if (thread == 0) {
      for (var column = 0u; column < 4; column++) {
        parts[group.y * walk.partStride + 4 * (group.x + i) + column] = sum[column];
      }
    }
  }
}
