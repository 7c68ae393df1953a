// UnivMon: a Count Sketch with a top list at each level. Level 0 sees every key, and each level after it a
// random half of the keys of the one before.
#pragma once

#include "sketches/count_sketch.h"

namespace salsa {

class UnivMon final : public Sketch {
 public:
  // The sum of g over all keys' counts is estimated by the sum of factor * g(count) over the terms.
  struct Term {
    double count;
    double factor;
  };

  UnivMon(const RowsConfig& config, size_t topK, uint32_t levels);

  size_t add(const Keys& keys, const Weights& weights, double* before) override;
  void estimate(const Keys& keys, double* out) override { levels_[0].estimate(keys, out); }
  void merge(const Sketch& other) override;
  std::vector<Ranked> top() override { return levels_[0].top(); }
  [[nodiscard]] const Rows& rows() const override { return levels_[0].rows(); }
  [[nodiscard]] size_t byteLength() const override { return levels_.size() * levels_[0].byteLength(); }
  [[nodiscard]] std::unique_ptr<Sketch> clone() const override { return std::make_unique<UnivMon>(*this); }
  void clear() override;
  void save(StateWriter& out) const override;
  void load(StateReader& in, int64_t magnitude) override;

  std::vector<Term> terms();

 private:
  void addToDeeperLevels(const Keys& block, const int64_t* weights);

  std::vector<CountSketch> levels_;
  Hasher sampler_;
};

}  // namespace salsa
