// The conservative update sketch: an update raises a key's counters only as far as its estimate plus the
// weight. It needs max merge.
#pragma once

#include "sketches/block_sketch.h"

namespace salsa {

class Conservative : public BlockSketch {
 public:
  using BlockSketch::BlockSketch;

  [[nodiscard]] std::unique_ptr<Sketch> clone() const override {
    return std::make_unique<Conservative>(*this);
  }

 protected:
  size_t update(const Slots& slots, const int64_t* weights, int64_t* after) override;
  void query(const Slots& slots, int64_t* out) override { queryMinimum(slots, out); }
};

}  // namespace salsa
