// What the top list knows of a key's true count.
//
// From the moment that a key enters the list, its weights are counted exactly. All that is uncertain is what
// came before. Two things bound that: the sketch's estimate at that moment, and the most that any unlisted
// key could have had. A large key enters early, while both are small.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "counters/state.h"

namespace salsa {

// The count lies from `counted` to `counted + slack`. Where counts are signed, `slack` may go either way.
struct Range {
  int64_t counted;
  int64_t slack;

  [[nodiscard]] int64_t most() const { return std::abs(counted) + slack; }
};

// How a sketch's estimates relate to true counts.
enum class Estimates : uint8_t {
  kNeverLow,  // so its ranges are certain
  kSampled,   // never below the count of a sample, which is all that the list sees
  kNoisy,     // too high or too low, of counts that are never negative
  kSigned,    // the same, of counts of either sign
};

struct RangeRules {
  Estimates estimates;
  int64_t saturated =
      kMaxCount;  // an estimate of this much may come from a fixed counter that has lost counts

  [[nodiscard]] bool hasSign() const {
    return estimates == Estimates::kNoisy || estimates == Estimates::kSigned;
  }

  // What the list ranks by.
  [[nodiscard]] SALSA_INLINE int64_t score(int64_t estimate) const {
    return std::max(estimate, estimates == Estimates::kSigned ? -estimate : 0);
  }

  // The most that a key with this estimate is taken to have.
  [[nodiscard]] int64_t most(int64_t estimate) const {
    return std::abs(estimate) < saturated ? std::abs(estimate) : kMaxCount;
  }

  // In these two, `unlisted` is the most that a key can have without being listed.
  [[nodiscard]] Range ofUnlisted(int64_t estimate, int64_t unlisted) const {
    return {0, std::min(most(estimate), unlisted)};
  }

  [[nodiscard]] Range onEntering(int64_t weight, int64_t estimate, int64_t unlisted) const {
    if (hasSign()) return settle({weight, std::abs(estimate - weight)}, estimate);
    return settle({weight, std::clamp<int64_t>(most(estimate) - weight, 0, unlisted)}, estimate);
  }

  [[nodiscard]] Range sum(Range a, Range b, int64_t estimate) const {
    return settle({a.counted + b.counted, a.slack + b.slack}, estimate);
  }

  [[nodiscard]] Range difference(Range a, Range b, int64_t estimate) const {
    return settle({a.counted - b.counted - (hasSign() ? 0 : b.slack), a.slack + b.slack}, estimate);
  }

  // Cuts a range down to what is possible: a certain one starts at 0 or above, and ends at the estimate or
  // below.
  [[nodiscard]] SALSA_INLINE Range settle(Range range, int64_t estimate) const {
    if (estimates == Estimates::kNeverLow) {
      int64_t upper = std::max<int64_t>(range.counted + range.slack, 0);
      if (estimate < saturated) upper = std::min(upper, estimate);
      range.counted = std::clamp<int64_t>(range.counted, 0, upper);
      range.slack = upper - range.counted;
    }
    return {std::clamp(range.counted, -kMaxCount, kMaxCount), std::min(range.slack, kMaxCount)};
  }
};

}  // namespace salsa
