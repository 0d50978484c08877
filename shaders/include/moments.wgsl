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
