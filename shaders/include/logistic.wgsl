// Forms of the sigmoid that never take the exponential of a positive number, which could overflow.

fn sigmoid(x: vec4f) -> vec4f {
  let small = exp(-abs(x));
  return select(vec4f(1), small, x < vec4f()) / (1 + small);
}

// log(1 + x) for x >= 0. Near 0 the sum would round x away, and WGSL's log is only accurate absolutely.
fn logOnePlus(x: vec4f) -> vec4f {
  let series = x * (1 - x * (0.5 - x * (1.0 / 3 - x * 0.25)));
  return select(log(1 + x), series, x < vec4f(0.03));
}

// -log(sigmoid(x))
fn surprise(x: vec4f) -> vec4f {
  return max(-x, vec4f()) + logOnePlus(exp(-abs(x)));
}
