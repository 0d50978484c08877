// What a formula can call, beside WGSL's own sqrt. Each function takes four elements at a time.
#include "logistic.wgsl"

fn add(a: vec4f, b: vec4f) -> vec4f {
  return a + b;
}

fn subtract(a: vec4f, b: vec4f) -> vec4f {
  return a - b;
}

fn multiply(a: vec4f, b: vec4f) -> vec4f {
  return a * b;
}

fn divide(a: vec4f, b: vec4f) -> vec4f {
  return a / b;
}

fn equal(a: vec4f, b: vec4f) -> vec4f {
  return vec4f(a == b);
}

// Unlike max, this and relu keep a NaN, so that a diverged net shows in its loss.
fn larger(a: vec4f, b: vec4f) -> vec4f {
  return select(select(a + b, b, a < b), a, a >= b);
}

fn relu(x: vec4f) -> vec4f {
  return select(x, vec4f(), x < vec4f());
}

// WGSL leaves exp and log open where they are not finite, and SwiftShader then gives plausible numbers.
fn keepingNan(x: vec4f, y: vec4f) -> vec4f {
  return select(y, x, (bitcast<vec4u>(x) & vec4u(0x7fffffff)) > vec4u(0x7f800000));
}

fn expOf(x: vec4f) -> vec4f {
  return keepingNan(x, exp(x));
}

fn sigmoidOf(x: vec4f) -> vec4f {
  return keepingNan(x, sigmoid(x));
}

// The root is NaN below 0, and the quotient is minus infinity at 0.
fn logOf(x: vec4f) -> vec4f {
  return select(-1 / abs(sqrt(x)), log(x), x > vec4f());
}

fn reluGradient(outputGradient: vec4f, y: vec4f) -> vec4f {
  return select(vec4f(), outputGradient, y > vec4f());
}

fn sigmoidGradient(outputGradient: vec4f, y: vec4f) -> vec4f {
  return outputGradient * y * (1 - y);
}

// In place of WGSL's own, which overflows on Metal. Near 0 the quotient would cancel, so a series takes over.
fn tanh(x: vec4f) -> vec4f {
  let small = exp(-2 * abs(x));
  let square = x * x;
  let series = x * (1 - square * (1.0 / 3 - square * (2.0 / 15 - square * (17.0 / 315))));
  return select(sign(x) * (1 - small) / (1 + small), series, square < vec4f(0.04));
}

fn silu(x: vec4f) -> vec4f {
  return x * sigmoid(x);
}

fn siluSlope(x: vec4f) -> vec4f {
  let gate = sigmoid(x);
  return gate * (1 + x * (1 - gate));
}

// The normal distribution function, by the fit to erfc of Numerical Recipes: within 1.2e-7, also of the tail.
fn normalBelow(x: vec4f) -> vec4f {
  let t = 1 / (1 + 0.35355339 * abs(x));
  let high = 0.27886807 + t * (-1.13520398 + t * (1.48851587 + t * (-0.82215223 + t * 0.17087277)));
  let fit = -1.26551223 + t * (1.00002368 + t * (0.37409196 + t * (0.09678418 + t * (-0.18628806 + t * high))));
  let tail = 0.5 * t * exp(fit - 0.5 * x * x);
  return select(1 - tail, tail, x < vec4f());
}

fn gelu(x: vec4f) -> vec4f {
  return x * normalBelow(x);
}

fn geluSlope(x: vec4f) -> vec4f {
  return normalBelow(x) + 0.39894228 * x * exp(-0.5 * x * x);
}
