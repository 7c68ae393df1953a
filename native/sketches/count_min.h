// The Count-Min sketch: an update adds to one counter in each row, and the estimate is their minimum.
#pragma once

#include "sketches/block_sketch.h"

namespace salsa {

class CountMin final : public BlockSketch {
 public:
  using BlockSketch::BlockSketch;

  [[nodiscard]] std::unique_ptr<Sketch> clone() const override { return std::make_unique<CountMin>(*this); }

 private:
  size_t update(const Slots& slots, const int64_t* weights, int64_t* after) override;
  void query(const Slots& slots, int64_t* out) override { queryMinimum(slots, out); }

  void increase(const Slots& slots, const int64_t* weights, int64_t* after);
};

}  // namespace salsa
