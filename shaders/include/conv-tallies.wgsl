// A convolution can tally what it stores, which spares the batch norm after it a pass over the map.
#include "tally.wgsl"

#if TALLIES
struct Tallying { talliesPerChannel: u32 }
var<uniform> tallying: Tallying;
var<storage, read_write> tallies: array<Tally>;
#endif

fn storeTally(channel: u32, part: u32, tally: Tally) {
#if TALLIES
  tallies[channel * tallying.talliesPerChannel + part] = tally;
#endif
}
