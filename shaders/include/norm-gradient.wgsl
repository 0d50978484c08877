// The gradient of a batch norm. With n the normalised input and g the output's gradient, it is
// scale / deviation * (g - mean(g) - n mean(g n)). The sums of g n and of g are the gradient of `affine`.
#include "moments.wgsl"

struct NormGradient { count: f32, normChannels: u32, rectified: u32 }
var<uniform> batchNorm: NormGradient;
var<storage> moments: array<vec4f>;
// The channels' scales, then their shifts.
var<storage> affine: array<f32>;

fn normOfChannel(channel: u32) -> Norm {
  return normOf(moments[channel], affine[channel], affine[batchNorm.normChannels + channel]);
}

// The gradient before the ReLU that follows the batch norm of `run`, if one was folded in.
fn beforeRelu(gradient: vec4f, run: vec4f, norm: Norm) -> vec4f {
  return select(vec4f(), gradient, (normalised(run, norm) > vec4f()) | vec4<bool>(batchNorm.rectified == 0));
}

#if !SUMS
var<storage> sums: array<f32>;

// The part of g that the mean and the variance take, mean(g) + n mean(g n), as a map of the input.
fn explainedOf(channel: u32) -> Norm {
  return normOf(moments[channel], sums[channel] / batchNorm.count, sums[batchNorm.normChannels + channel] / batchNorm.count);
}

fn inputGradient(gradient: vec4f, run: vec4f, norm: Norm, explained: Norm) -> vec4f {
  return norm.y * (gradient - normalised(run, explained));
}
#endif
