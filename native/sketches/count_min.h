// The Count-Min sketch: an update adds to one counter in each row, and the estimate is their minimum.
#pragma once

#include "sketches/row_sketch.h"

namespace salsa {

class CountMin final : public RowSketch {
 public:
  using RowSketch::RowSketch;

  [[nodiscard]] std::unique_ptr<Sketch> clone() const override { return std::make_unique<CountMin>(*this); }

 private:
  size_t update(Part part, const int64_t* weights, int64_t* after) override;
  size_t queryAndUpdate(size_t count, const int64_t* weights, int64_t* before, int64_t* after) override;

  void increase(Part part, const int64_t* weights, int64_t* after);
};

}  // namespace salsa
