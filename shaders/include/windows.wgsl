// The three lines that a 3x3 filter sees as it slides down a strip of one plane.
//
// With BOXES the plane is the gradient of an upsampled convolution. A tap of that filter moved each small
// pixel into a box of 2x2 large ones, so its gradient needs only the sums of such boxes: a quarter of the
// products. A window then follows the small rows, and small pixel p finds its three boxes from 2 * p on.
#include "strips.wgsl"
#include "taps.wgsl"
#include "input-norm.wgsl"

// The slides before a window is full.
const LEAD = select(2u, 1u, BOXES);
const STRIDE = select(1u, 2u, BOXES);

// `last` is the large row that the next box starts with.
struct Window { lines: array<Line, 3>, last: Line }

fn lineAsInput(line: Line, norm: Norm) -> Line {
  var input = line;
#if NORMS
  #unroll
  for (var i = 0u; i < 4 * RUNS + 2; i++) {
    input[i] = asInput(vec4f(line[i]), norm).x;
  }
#endif
  return input;
}

fn inputLine(source: ptr<storage, array<Cell>>, plane: Plane, strip: Strip, y: u32, norm: Norm) -> Line {
  let inside = bitsIf(y < plane.height);
  return padded(lineAsInput(loadLine(source, strip, plane.start + (y & inside) * plane.width), norm), strip, inside);
}

// The window around row `y`, from that around the row above.
fn slid(source: ptr<storage, array<Cell>>, window: Window, plane: Plane, strip: Strip, y: u32, norm: Norm) -> Window {
#if BOXES
  let odd = inputLine(source, plane, strip, 2 * y + 1, norm);
  let even = inputLine(source, plane, strip, 2 * y + 2, norm);
  var next: Window;
  next.lines[0] = window.lines[2];
  #unroll
  for (var i = 0u; i < 4 * RUNS + 1; i++) {
    let pair = odd[i] + odd[i + 1];
    next.last[i] = even[i] + even[i + 1];
    next.lines[1][i] = window.last[i] + pair;
    next.lines[2][i] = pair + next.last[i];
  }
  return next;
#else
  return Window(array(window.lines[1], window.lines[2], inputLine(source, plane, strip, y + 1, norm)), Line());
#endif
}

// The window from which one slide leads to row `top`.
fn windowAbove(source: ptr<storage, array<Cell>>, plane: Plane, strip: Strip, top: u32, norm: Norm) -> Window {
  var window: Window;
  var y = top - LEAD;
  loop {
    window = slid(source, window, plane, strip, y, norm);

    continuing {
      y++;
      break if y == top;
    }
  }
  return window;
}

// The first run of the strip under a filter.
fn filtered(window: Window, taps: Taps) -> vec4f {
  var rows: array<vec4f, 3>;
  #unroll
  for (var row = 0u; row < 3; row++) {
    let line = window.lines[row];
    let moved = mat3x4f(line[0], line[1], line[2], line[3], line[1], line[2], line[3], line[4], line[2], line[3], line[4], line[5]);
    rows[row] = moved * vec3f(taps[3 * row], taps[3 * row + 1], taps[3 * row + 2]);
  }
  return rows[0] + rows[1] + rows[2];
}
