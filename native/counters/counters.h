// The per-key operations on a counter array, written once for all encodings.
//
// Each reads and writes the whole 64-bit word around a slot. So a carry from byte to byte costs nothing, the
// address is known before the merge bits arrive, and the only branch is the rare one in which a counter
// grows.
#pragma once

#include "counters/fields.h"

namespace salsa {

template <class Layout>
class Counters {
 public:
  Counters(CounterArray& array, Layout layout) : array_(&array), words_(array.words()), layout_(layout) {}

  SALSA_INLINE void prefetch(size_t word) const {
    salsa::prefetch(words_ + word);
    layout_.prefetch(word);
  }

  // A counter as it was found. It is stale once anything in its word has changed.
  struct Counter {
    Slot slot;
    Field field;
    uint64_t word;
    int64_t value;
  };

  [[nodiscard]] SALSA_INLINE Counter find(Slot slot) const {
    const Field field = layout_.field(slot);
    const uint64_t word = words_[slot.word];
    return {slot, field, word, static_cast<int64_t>((word >> field.shift) & field.max)};
  }

  [[nodiscard]] SALSA_INLINE int64_t read(Slot slot) const { return find(slot).value; }

  // Adds 1, and returns the new value.
  SALSA_INLINE int64_t increment(Slot slot) const {
    const Field field = layout_.field(slot);
    const uint64_t word = words_[slot.word] + field.one;
    if (SALSA_UNLIKELY((word & field.mask) == 0)) return overflow(slot, read(slot) + 1);
    words_[slot.word] = word;
    return static_cast<int64_t>((word & field.mask) >> field.shift);
  }

  // Adds an amount that leaves the counter at or above zero, and returns the new value.
  SALSA_INLINE int64_t add(const Counter& counter, int64_t amount) const {
    const int64_t value = counter.value + amount;
    if (SALSA_UNLIKELY(static_cast<uint64_t>(value) > counter.field.max))
      return overflow(counter.slot, value);
    words_[counter.slot.word] = counter.word + (static_cast<uint64_t>(amount) << counter.field.shift);
    return value;
  }

  SALSA_INLINE int64_t add(Slot slot, int64_t amount) const { return add(find(slot), amount); }

  // Brings a counter up to `target` unless it is there already, and returns the new value.
  SALSA_INLINE int64_t raise(const Counter& counter, int64_t target) const {
    const int64_t gap = target - counter.value;
    return add(counter, gap & ~(gap >> 63));
  }

  [[nodiscard]] SALSA_INLINE int64_t readSigned(Slot slot) const { return signedValue(find(slot)); }

  SALSA_INLINE int64_t addSigned(Slot slot, int64_t amount) const {
    const Counter counter = find(slot);
    const uint64_t capacity = counter.field.max >> 1;
    const int64_t value = signedValue(counter) + amount;
    const int64_t negative = value >> 63;
    const auto magnitude = static_cast<uint64_t>((value ^ negative) - negative);
    if (SALSA_UNLIKELY(magnitude > capacity)) return array_->store(slot, value);
    const uint64_t bits = magnitude | (static_cast<uint64_t>(negative) & (capacity + 1));
    words_[slot.word] = counter.word ^ (bits ^ static_cast<uint64_t>(counter.value)) << counter.field.shift;
    return value;
  }

 private:
  static SALSA_INLINE int64_t signedValue(const Counter& counter) {
    const auto bits = static_cast<uint64_t>(counter.value);
    const uint64_t capacity = counter.field.max >> 1;
    const int64_t negative = -int64_t{bits > capacity};
    return (static_cast<int64_t>(bits & capacity) ^ negative) - negative;
  }

  SALSA_INLINE int64_t overflow(Slot slot, int64_t value) const {
    if constexpr (Layout::kGrows) {
      return array_->store(slot, value);
    } else {
      words_[slot.word] |= layout_.field(slot).mask;
      return static_cast<int64_t>(layout_.max);
    }
  }

  CounterArray* array_;
  uint64_t* words_;
  Layout layout_;
};

// Calls work(counters) with the fastest view of this array: the choice is made once for a block of keys.
template <class Work>
SALSA_INLINE auto withCounters(CounterArray& array, Work work) {
  const WordFormat& format = array.format();
  if (format.encoding == Encoding::kFixed) {
    return work(Counters(array, NoLinks{ones(1U << format.slotBitsLog), format.slotBitsLog}));
  }
  if (format.slotBitsLog != 3) return work(Counters(array, AnyLinks{&array, format.slotBitsLog}));
  if (format.encoding == Encoding::kNearOptimal) return work(Counters(array, ByteNumbers{{array.layout()}}));
  return work(Counters(array, ByteLinks{array.layout()}));
}

}  // namespace salsa
