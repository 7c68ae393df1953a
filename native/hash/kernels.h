// What each instruction set provides. kernel.inc and line_kernel.inc are the one source of them all.
#pragma once

#include <vector>

#include "hash/bits.h"
#include "hash/keys.h"
#include "hash/lines.h"

namespace salsa {

// No vector is wider. Kernels write whole vectors, so an output has room for its count rounded up to this.
constexpr size_t kMaxLanes = 16;
constexpr size_t kLinesAhead = 64;

// How the rows turn a hash into a slot, which is named twice: by its 64-bit word, and by its number among
// the slots of all rows, modulo 2^32.
struct RowShape {
  uint32_t width;
  uint32_t depth;
  uint32_t skippedBits;  // low bits that a power-of-two width leaves out: Count Sketch's sign
  uint32_t slotsPerWordLog;
  uint32_t wordsPerRow;
};

constexpr size_t kRoundBytes = 12;  // BobHash takes in so many at a time
constexpr size_t kLoadBytes = 16;   // and the kernels load so many

// Keys that take the same number of rounds. Packed ones have one length. For listed ones, `keyBytes` is the
// length of the longest, and the last round of each may have another length.
struct HashedKeys : Keys {
  const uint32_t* tails = nullptr;  // of listed keys: the bytes of the last round. Padded to a whole vector.
  bool nearEnd = true;              // whether a load from a listed key may pass the end of the buffer
};

struct Kernels {
  const char* name;
  // Hashes at most kBlock keys, once for each start. Row r goes to hashes[r * kBlock] on.
  void (*hash)(const HashedKeys& keys, const uint32_t* starts, size_t rows, uint32_t* hashes);
  // Turns those into slots, laid out as the hashes are. Each key's hashes are first multiplied by its
  // factor, unless `factors` is null; see remix.h.
  void (*place)(const uint32_t* hashes, const uint32_t* factors, size_t count, const RowShape& shape,
                uint32_t* words, uint32_t* numbers);
  // For the blocked placement: hashes once, and keeps all three words of the state, as rows 0 to 2.
  void (*hashOnce)(const HashedKeys& keys, uint32_t start, uint32_t* hashes);
  // Turns those into a line in each half, and two slots in each line, as rows 0 to 3 of `numbers`.
  void (*placeInLines)(const uint32_t* hashes, size_t count, uint32_t linesPerHalf, uint32_t* numbers);
  // For both slots of each key in one half, laid out as their numbers are: the entry in kByteFields, or the
  // place of the counter's lowest byte. Either holds until the slot's word merges counters.
  using Find = void (*)(const uint8_t* lines, const uint32_t* numbers, size_t count, uint32_t* found);
  Find findFields;
  Find findLowBytes;
  // The smallest of each key's four counters, or 2^32 - 1 where that is more. The numbers go on for
  // kLinesAhead more, which are prefetched.
  Find minimaInLines;
};

extern const Kernels kScalarKernels;
#if defined(SALSA_X64)
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
#elif defined(SALSA_ARM64)
extern const Kernels kNeonKernels;
#endif

// The kernels that both this CPU and its operating system can run, narrowest first.
const std::vector<const Kernels*>& supportedKernels();

}  // namespace salsa
