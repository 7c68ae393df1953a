// A sketch over one set of rows, with a top list. This class cuts batches into blocks, keeps the list, and
// merges and stores; a subclass says only how a block is updated and how it is estimated.
#pragma once

#include "sketches/sketch.h"

namespace salsa {

class BlockSketch : public Sketch {
 public:
  BlockSketch(const RowsConfig& config, size_t topK) : rows_(config), list_(topK) {}

  size_t add(const Keys& keys, const Weights& weights, double* before) override;
  void estimate(const Keys& keys, double* out) override;
  void merge(const Sketch& other) override;
  bool subtract(const Sketch& other) override;
  std::vector<Ranked> top() override;
  [[nodiscard]] const Rows& rows() const override { return rows_; }
  [[nodiscard]] size_t byteLength() const override { return rows_.counters().byteLength(); }
  void clear() override;
  void save(StateWriter& out) const override;
  void load(StateReader& in, int64_t magnitude) override;

  // `add` for at most kBlock keys. Null weights are all 1.
  size_t addBlock(const Keys& keys, const int64_t* weights, double* before);
  int64_t estimateOne(Key key);

 protected:
  // Hashes a block, for `update` and `query`.
  virtual Slots locate(const Keys& keys) { return rows_.locate(keys); }
  // Returns how many updates were applied. `after`, if given, receives the estimate just after each.
  virtual size_t update(const Slots& slots, const int64_t* weights, int64_t* after) = 0;
  virtual void query(const Slots& slots, int64_t* out) = 0;
  // Turns estimates into scores on the top list.
  virtual void score(int64_t* /*estimates*/, size_t /*count*/) const {}

  // The smallest of each key's counters.
  void queryMinimum(const Slots& slots, int64_t* out);
  // Lists the best keys of this list and `other`'s, by their current estimates.
  void mergeLists(const BlockSketch& other);

  Rows rows_;
  TopList list_;
  bool rising_ = true;  // no member's estimate is below its score, nor will it be

 private:
  std::vector<Ranked> rank(const std::vector<TopList::Entry>& entries);
  void loadList(StateReader& in);
};

}  // namespace salsa
