#include "sketches/cold_filter.h"

#include "counters/combine.h"

namespace salsa {
namespace {

uint64_t fingerprint(const Slots& keys, size_t i) {
  return uint64_t{keys.hashes[kBlock + i]} << 32 | keys.hashes[i];
}

}  // namespace

ColdFilter::ColdFilter(const RowsConfig& config, size_t topK, size_t buckets, size_t layerBytes)
    : Conservative(config, topK),
      fingerprinter_(*config.kernels, config.seed, config.depth, 2),
      buffer_(buckets),
      layers_(layerBytes) {}

Slots ColdFilter::locate(const Keys& keys) {
  fingerprinter_.hash(keys);
  const uint32_t* halves = fingerprinter_.row(0);
  return {halves, halves, halves, keys.count, 2};
}

Slots ColdFilter::locateInStage(const uint64_t* fingerprints, size_t count) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(fingerprints);
  return rows_.locate(Keys::packed(bytes, count, 8, 8, bytes + 8 * count));
}

size_t ColdFilter::update(const Slots& keys, const int64_t* weights, int64_t* after) {
  Aggregate evicted[kBlock];
  size_t count = 0;
  for (size_t i = 0; i < keys.count; i++) {
    evicted[count] = buffer_.add({fingerprint(keys, i), weights != nullptr ? weights[i] : 1});
    layers_.prefetch(evicted[count].fingerprint);
    count += size_t{evicted[count].count > 0};
    if (after != nullptr) {  // an estimate has to see every update before it
      filter(evicted, count);
      count = 0;
      query(keys.key(i), after + i);
    }
  }
  filter(evicted, count);
  return keys.count;
}

void ColdFilter::filter(const Aggregate* aggregates, size_t count) {
  uint64_t fingerprints[kBlock];
  int64_t rests[kBlock];
  size_t hot = 0;
  for (size_t i = 0; i < count; i++) {
    fingerprints[hot] = aggregates[i].fingerprint;
    rests[hot] = layers_.add(aggregates[i]);
    hot += size_t{rests[hot] > 0};
  }
  if (hot > 0) Conservative::update(locateInStage(fingerprints, hot), rests, nullptr);
}

void ColdFilter::query(const Slots& keys, int64_t* out) {
  uint64_t fingerprints[kBlock];
  uint16_t owners[kBlock];
  size_t hot = 0;
  for (size_t i = 0; i < keys.count; i++) {
    fingerprints[hot] = fingerprint(keys, i);
    owners[hot] = static_cast<uint16_t>(i);
    const FilterLayers::Reading reading = layers_.read(fingerprints[hot]);
    out[i] = reading.count + buffer_.count(fingerprints[hot]);
    hot += size_t{reading.hot};
  }
  if (hot == 0) return;
  int64_t staged[kBlock];
  queryMinimum(locateInStage(fingerprints, hot), staged);
  for (size_t n = 0; n < hot; n++) out[owners[n]] += staged[n];
}

void ColdFilter::merge(const Sketch& other) {
  const auto& theirs = static_cast<const ColdFilter&>(other);
  const std::vector<Aggregate> buffered = theirs.buffer_.contents();
  addCounters(rows_.counters(), theirs.rows_.counters());
  layers_.merge(theirs.layers_);
  for (size_t first = 0; first < buffered.size(); first += kBlock) {
    filter(&buffered[first], std::min(kBlock, buffered.size() - first));
  }
  mergeLists(theirs);
}

size_t ColdFilter::byteLength() const {
  return buffer_.byteLength() + layers_.byteLength() + Conservative::byteLength();
}

void ColdFilter::clear() {
  buffer_.clear();
  layers_.clear();
  Conservative::clear();
}

void ColdFilter::save(StateWriter& out) const {
  buffer_.save(out);
  layers_.save(out);
  Conservative::save(out);
}

void ColdFilter::load(StateReader& in, int64_t magnitude) {
  buffer_.load(in, magnitude);
  layers_.load(in);
  Conservative::load(in, magnitude);
}

}  // namespace salsa
