// What every sketch can do. The binding knows no more than this.
#pragma once

#include <memory>

#include "sketches/rows.h"
#include "sketches/top_list.h"
#include "sketches/weights.h"

namespace salsa {

struct Ranked {
  const TopList::Entry* entry;
  int64_t count;
  int64_t score;
};

class Sketch {
 public:
  Sketch() = default;
  Sketch(const Sketch&) = default;
  Sketch& operator=(const Sketch&) = delete;
  virtual ~Sketch() = default;

  // Returns how many updates were applied: all, unless one would take an unsigned counter below zero.
  // `before`, if given, receives each key's estimate from just before its own update.
  virtual size_t add(const Keys& keys, const Weights& weights, double* before) = 0;
  virtual void estimate(const Keys& keys, double* out) = 0;

  // `other` has the same class and options, and is not this sketch.
  virtual void merge(const Sketch& other) = 0;
  // Returns false, with nothing changed, where an unsigned counter would fall below zero.
  virtual bool subtract(const Sketch& /*other*/) { return false; }

  // The listed keys with their current estimates, in the order of a report.
  virtual std::vector<Ranked> top() = 0;

  // The rows that answer for single keys, and so decide the error bound.
  [[nodiscard]] virtual const Rows& rows() const = 0;
  [[nodiscard]] virtual size_t byteLength() const = 0;

  [[nodiscard]] virtual std::unique_ptr<Sketch> clone() const = 0;
  virtual void clear() = 0;
  virtual void save(StateWriter& out) const = 0;
  // Into an empty sketch. `magnitude` is that of all the weights in the stored one.
  virtual void load(StateReader& in, int64_t magnitude) = 0;
};

}  // namespace salsa
