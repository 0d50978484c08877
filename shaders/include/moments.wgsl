// A channel's moments over a batch are four numbers:
//   x, y  the means of d and d^2, where d is a value's distance from the pivot
//   z     the pivot, a typical value of the channel
//   w     count / (count - 1), which makes the variance unbiased
// Taken about zero, they would lose the variance to cancellation wherever it is small beside the mean.

const EPSILON = 1e-5;

fn meanOf(moments: vec4f) -> f32 {
  return moments.z + moments.x;
}

fn varianceOf(moments: vec4f) -> f32 {
  return max(moments.y - moments.x * moments.x, 0);
}

fn inverseDeviationOf(moments: vec4f) -> f32 {
  return inverseSqrt(varianceOf(moments) + EPSILON);
}

fn centred(run: vec4f, moments: vec4f) -> vec4f {
  return (run - moments.z) - moments.x;
}

// What a batch norm does to one channel: it takes x away, multiplies by y and adds z. w is 1.
alias Norm = vec4f;

fn normOf(moments: vec4f, scale: f32, shift: f32) -> Norm {
  let gain = scale * inverseDeviationOf(moments);
  return Norm(moments.z, gain, shift - gain * moments.x, 1);
}

fn normalised(run: vec4f, norm: Norm) -> vec4f {
  return (run - norm.x) * norm.y + norm.z;
}

// The same and a ReLU. Unlike max, this keeps a NaN, so that a diverged net shows in its loss.
fn activated(run: vec4f, norm: Norm) -> vec4f {
  let value = normalised(run, norm);
  return 0.5 * (value + abs(value));
}
