// How far the images' class shares lie from the prior.

// `count` is that of the whole batch's shares, of which these may be a part.
struct Prior { shareCount: u32, channels: u32, count: f32 }
var<uniform> params: Prior;
var<storage> shares: array<f32>;
var<storage> mu: array<f32>;
var<storage> sigma: array<f32>;
var<storage, read_write> output: array<f32>;

fn spreadOf(i: u32) -> f32 {
  return 2 * sigma[i % params.channels];
}

fn deviationOf(i: u32) -> f32 {
  return (shares[i] - mu[i % params.channels]) / spreadOf(i);
}
