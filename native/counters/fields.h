// Finding a slot's counter within its word: the one step of an update that depends on the encoding.
// None of these branch, because which slots are merged is as good as random.
#pragma once

#include "counters/counter_array.h"

namespace salsa {

// Where a hash points, as a kernel gives it. Each layout below loads only what it needs to find the slot.
struct Address {
  uint32_t word;    // but see found_links.h
  uint32_t number;  // of the slot, modulo 2^32

  // 8-bit slots are few enough for the number alone, which spares each update a load.
  [[nodiscard]] SALSA_INLINE Slot byteSlot() const { return {number / 8, number % 8}; }
  [[nodiscard]] SALSA_INLINE Slot slot(unsigned slotBitsLog) const {
    return {word, number & (63U >> slotBitsLog)};
  }
};

// A counter's bits in its word. The members repeat one another; an operation loads only those it uses.
struct Field {
  uint64_t one;    // its lowest bit
  uint64_t mask;   // all its bits
  uint64_t max;    // the same, shifted down
  unsigned shift;  // the position of its lowest bit
};

constexpr Field fieldOf(Extent extent, unsigned slotBitsLog) {
  const unsigned shift = extent.first << slotBitsLog;
  const uint64_t max = ones(extent.size() << slotBitsLog);
  return {uint64_t{1} << shift, max << shift, max, shift};
}

// The fields of 8-bit slots, by merge byte and index. SALSA's 26 layouts touch 26 cache lines of each array.
struct ByteFields {
  static constexpr size_t kEntries = size_t{128} * 8;
  uint64_t one[kEntries];
  uint64_t mask[kEntries];
  uint64_t max[kEntries];
  uint8_t shift[kEntries];

  [[nodiscard]] SALSA_INLINE Field at(size_t links, size_t index) const {
    const size_t entry = links * 8 + index;
    return {one[entry], mask[entry], max[entry], shift[entry]};
  }
};

constexpr ByteFields tabulateByteFields() {
  ByteFields fields{};
  for (unsigned links = 0; links < 128; links++) {
    for (Extent extent{0, 1}; extent.first < 8; extent.end++) {
      if (((links >> (extent.end - 1)) & 1) != 0) continue;
      const Field field = fieldOf(extent, 3);
      for (; extent.first < extent.end; extent.first++) {
        const unsigned entry = links * 8 + extent.first;
        fields.one[entry] = field.one;
        fields.mask[entry] = field.mask;
        fields.max[entry] = field.max;
        fields.shift[entry] = static_cast<uint8_t>(field.shift);
      }
    }
  }
  return fields;
}

alignas(64) inline constexpr ByteFields kByteFields = tabulateByteFields();

// One-bit and Tango with 8-bit slots: a word's links are one byte.
struct ByteLinks {
  static constexpr bool kGrows = true;
  static constexpr size_t kRowsTogether = 1;
  const uint8_t* bytes;

  [[nodiscard]] SALSA_INLINE Slot slot(Address address) const { return address.byteSlot(); }
  [[nodiscard]] SALSA_INLINE Field field(Slot slot) const {
    return kByteFields.at(bytes[slot.word], slot.index);
  }
  SALSA_INLINE void prefetch(size_t word) const { salsa::prefetch(bytes + word); }
};

// The blocked placement: a word's links are one byte of its own line.
struct LineLinks {
  static constexpr bool kGrows = true;
  static constexpr size_t kRowsTogether = 2;
  const uint8_t* bytes;

  [[nodiscard]] SALSA_INLINE Slot slot(Address address) const { return address.byteSlot(); }
  [[nodiscard]] SALSA_INLINE Field field(Slot slot) const {
    return kByteFields.at(bytes[Placement::linksOfLine(slot.word * 8)], slot.index);
  }
  SALSA_INLINE void prefetch(size_t /*word*/) const {}
};

// Near-optimal with 8-bit slots. A layout number covers four words. No counter is wider than a word, so the
// number is always two digits, one for each 16 slots, and a table turns those into links.
struct ByteNumbers {
  static constexpr bool kGrows = true;
  static constexpr size_t kRowsTogether = 1;
  LayoutNumbers<5> numbers;

  [[nodiscard]] SALSA_INLINE Slot slot(Address address) const { return address.byteSlot(); }
  [[nodiscard]] SALSA_INLINE Field field(Slot slot) const {
    const auto number = static_cast<uint32_t>(numbers.number(slot.word / 4));
    constexpr auto kBase = static_cast<uint32_t>(kLayouts[4]);
    const uint32_t links = kLinksOf16[number / kBase] | uint32_t{kLinksOf16[number % kBase]} << 16;
    return kByteFields.at((links >> (slot.word % 4 * 8)) & 0xff, slot.index);
  }
  SALSA_INLINE void prefetch(size_t word) const { salsa::prefetch(numbers.address(word / 4)); }
};

// Any growing encoding with any slot size.
struct AnyLinks {
  static constexpr bool kGrows = true;
  static constexpr size_t kRowsTogether = 1;
  const CounterArray* array;
  unsigned slotBitsLog;

  [[nodiscard]] SALSA_INLINE Slot slot(Address address) const { return address.slot(slotBitsLog); }
  [[nodiscard]] SALSA_INLINE Field field(Slot slot) const {
    return fieldOf(extentAt(array->links(slot.word), slot.index), slotBitsLog);
  }
  SALSA_INLINE void prefetch(size_t /*word*/) const {}
};

// The fixed encoding: every slot is a counter.
struct NoLinks {
  static constexpr bool kGrows = false;
  static constexpr size_t kRowsTogether = 1;
  uint64_t max;
  unsigned slotBitsLog;

  [[nodiscard]] SALSA_INLINE Slot slot(Address address) const { return address.slot(slotBitsLog); }
  [[nodiscard]] SALSA_INLINE Field field(Slot slot) const {
    const unsigned shift = slot.index << slotBitsLog;
    return {uint64_t{1} << shift, max << shift, max, shift};
  }
  SALSA_INLINE void prefetch(size_t /*word*/) const {}
};

}  // namespace salsa
