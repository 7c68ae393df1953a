// Cold Filter with a SALSA second stage. Counts flow one way: buffer, layer 1, layer 2, conservative update.
//
// A query adds the key's buffered count in place of flushing the buffer, so reading changes nothing.
#pragma once

#include "sketches/conservative.h"
#include "sketches/filter_layers.h"

namespace salsa {

class ColdFilter final : public Conservative {
 public:
  ColdFilter(const RowsConfig& config, size_t topK, size_t buckets, size_t layerBytes);

  void merge(const Sketch& other) override;
  [[nodiscard]] size_t byteLength() const override;
  [[nodiscard]] std::unique_ptr<Sketch> clone() const override { return std::make_unique<ColdFilter>(*this); }
  void clear() override;
  void save(StateWriter& out) const override;
  void load(StateReader& in, int64_t magnitude) override;

  [[nodiscard]] const FilterLayers& layers() const { return layers_; }

 private:
  // The slots of a key are not known before it gets through the layers, so these carry its fingerprint alone.
  Slots locate(const Keys& keys) override;
  size_t update(const Slots& keys, const int64_t* weights, int64_t* after) override;
  void query(const Slots& keys, int64_t* out) override;

  // Sends at most kBlock aggregates through the layers, and what is left of them to the second stage.
  void filter(const Aggregate* aggregates, size_t count);
  Slots locateInStage(const uint64_t* fingerprints, size_t count);

  Hasher fingerprinter_;
  AggregationBuffer buffer_;
  FilterLayers layers_;
};

}  // namespace salsa
