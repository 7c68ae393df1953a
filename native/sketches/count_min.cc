#include "sketches/count_min.h"

#include <limits>

namespace salsa {
namespace {

bool anyNegative(const int64_t* weights, size_t count) {
  int64_t all = 0;
  for (size_t i = 0; i < count; i++) all |= weights[i];
  return all < 0;
}

// `change(i, slot)` updates one counter and returns its new value.
template <class View, class Change>
SALSA_INLINE void changeAll(const View& counters, const Slots& slots, int64_t* after, Change change) {
  if (after == nullptr)
    return slots.byRow(counters, [&](size_t i, size_t entry) { change(i, slots[entry]); });
  std::fill_n(after, slots.count, std::numeric_limits<int64_t>::max());
  slots.byRow(counters,
              [&](size_t i, size_t entry) { after[i] = std::min(after[i], change(i, slots[entry])); });
}

}  // namespace

size_t CountMin::update(const Slots& slots, const int64_t* weights, int64_t* after) {
  if (weights == nullptr || !anyNegative(weights, slots.count)) {
    increase(slots, weights, after);
    return slots.count;
  }
  // Key by key, so that an update that would go below zero is refused before it has touched any row.
  rising_ = false;
  for (size_t i = 0; i < slots.count; i++) {
    int64_t smallest = 0;
    query(slots.key(i), &smallest);
    if (smallest + weights[i] < 0) return i;
    increase(slots.key(i), weights + i, after != nullptr ? after + i : nullptr);
  }
  return slots.count;
}

void CountMin::increase(const Slots& slots, const int64_t* weights, int64_t* after) {
  withCounters(rows_.counters(), [slots, weights, after](auto counters) {
    if (weights == nullptr) {
      changeAll(counters, slots, after, [&](size_t /*i*/, Slot slot) { return counters.increment(slot); });
    } else {
      changeAll(counters, slots, after, [&](size_t i, Slot slot) { return counters.add(slot, weights[i]); });
    }
  });
}

}  // namespace salsa
