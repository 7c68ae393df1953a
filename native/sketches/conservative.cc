#include "sketches/conservative.h"

#include <limits>

namespace salsa {

size_t Conservative::update(Part part, const int64_t* weights, int64_t* after) {
  return raise(part, weights, nullptr, after);
}

size_t Conservative::queryAndUpdate(size_t count, const int64_t* weights, int64_t* before, int64_t* after) {
  return raise({0, count}, weights, before, after);
}

size_t Conservative::raise(Part part, const int64_t* weights, int64_t* before, int64_t* after) {
  const Slots slots = rows_.slots(part);
  rows_.withCountersByKey(part, weights != nullptr, [slots, weights, before, after](auto counters) {
    slots.byKey<4>(counters, [&](size_t i, auto rows) {
      const size_t depth = rows;
      int64_t values[kMaxDepth];
      int64_t target = std::numeric_limits<int64_t>::max();
      SALSA_UNROLL
      for (size_t r = 0; r < depth; r++) {
        values[r] = counters.read(slots[r * kBlock + i]);
        target = std::min(target, values[r]);
      }
      if (before != nullptr) before[i] = target;
      target += weights != nullptr ? weights[i] : 1;
      int64_t estimate = std::numeric_limits<int64_t>::max();
      SALSA_UNROLL
      for (size_t r = 0; r < depth; r++)
        estimate = std::min(estimate, counters.raise(slots[r * kBlock + i], values[r], target));
      if (after != nullptr) after[i] = estimate;
    });
  });
  return slots.count;
}

}  // namespace salsa
