#include "bank-update.wgsl"

// `forgetting` is 1 - beta1 and 1 - beta2, which f32 holds more exactly than the betas.
struct Params { forgetting: vec2f, epsilon: f32, l2: f32, decay: f32 }
var<uniform> params: Params;
struct Schedule { rate: f32, firstCorrection: f32, secondCorrection: f32 }
var<storage> schedule: Schedule;
var<storage> gradient: array<vec4f>;
var<storage, read_write> firstMoment: array<vec4f>;
var<storage, read_write> secondMoment: array<vec4f>;

fn updated(i: u32, weight: vec4f) -> vec4f {
  let slope = gradient[i] + 2 * params.l2 * weight;
  let first = firstMoment[i] + params.forgetting.x * (slope - firstMoment[i]);
  let second = secondMoment[i] + params.forgetting.y * (slope * slope - secondMoment[i]);
  firstMoment[i] = first;
  secondMoment[i] = second;
  let direction = first * schedule.firstCorrection / (sqrt(second * schedule.secondCorrection) + params.epsilon);
  return weight - schedule.rate * (direction + params.decay * weight);
}
