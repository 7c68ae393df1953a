#include "sketches/count_min.h"

namespace salsa {
namespace {

bool anyNegative(const int64_t* weights, size_t count) {
  int64_t all = 0;
  for (size_t i = 0; i < count; i++) all |= weights[i];
  return all < 0;
}

// `change(counters, i, slot)` updates one counter and returns its new value.
template <class Change>
void changeAll(Rows& rows, Part part, bool weighted, int64_t* after, Change change) {
  const Slots slots = rows.slots(part);
  if (after == nullptr) {
    withCounters(rows.counters(), [slots, change](auto counters) {
      slots.byRow(counters, [&](size_t i, size_t entry) { change(counters, i, slots[entry]); });
    });
  } else {
    rows.withCountersByKey(part, weighted, [slots, after, change](auto counters) {
      slots.minima(counters, after, [&](size_t i, Address slot) { return change(counters, i, slot); });
    });
  }
}

}  // namespace

size_t CountMin::update(Part part, const int64_t* weights, int64_t* after) {
  if (weights == nullptr || !anyNegative(weights, part.count)) {
    increase(part, weights, after);
    return part.count;
  }
  // Key by key, so that an update that would go below zero is refused before it has touched any row.
  rising_ = false;
  for (size_t i = 0; i < part.count; i++) {
    int64_t smallest = 0;
    query({part.first + i, 1}, &smallest);
    if (smallest + weights[i] < 0) return i;
    increase({part.first + i, 1}, weights + i, after != nullptr ? after + i : nullptr);
  }
  return part.count;
}

size_t CountMin::queryAndUpdate(size_t count, const int64_t* weights, int64_t* before, int64_t* after) {
  if (after != nullptr || (weights != nullptr && anyNegative(weights, count)))
    return RowSketch::queryAndUpdate(count, weights, before, after);
  rows_.withCountersByKey({0, count}, weights != nullptr,
                          [slots = rows_.slots({0, count}), weights, before](auto counters) {
                            slots.minima(counters, before, [&](size_t i, Address slot) {
                              const auto counter = counters.find(slot);
                              counters.add(counter, weights != nullptr ? weights[i] : 1);
                              return counter.value;
                            });
                          });
  return count;
}

void CountMin::increase(Part part, const int64_t* weights, int64_t* after) {
  if (weights == nullptr && after == nullptr && rows_.suitsLineKernels(part)) {
    rows_.incrementInLines(part.count);
  } else if (weights == nullptr) {
    changeAll(rows_, part, false, after,
              [](const auto& counters, size_t /*i*/, Address slot) { return counters.increment(slot); });
  } else {
    changeAll(rows_, part, true, after, [weights](const auto& counters, size_t i, Address slot) {
      return counters.add(slot, weights[i]);
    });
  }
}

}  // namespace salsa
