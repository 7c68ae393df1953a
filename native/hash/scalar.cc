// The kernels for any CPU, one key at a time.
#include "hash/kernels.h"

namespace salsa {
namespace {

using Vec = uint32_t;
constexpr size_t kLanes = 1;

SALSA_INLINE Vec splat(uint32_t x) { return x; }
SALSA_INLINE Vec load(const uint32_t* from) { return *from; }
SALSA_INLINE void store(uint32_t* to, Vec x) { *to = x; }
SALSA_INLINE Vec add(Vec x, Vec y) { return x + y; }
SALSA_INLINE Vec sub(Vec x, Vec y) { return x - y; }
SALSA_INLINE Vec bitAnd(Vec x, Vec y) { return x & y; }
SALSA_INLINE Vec bitXor(Vec x, Vec y) { return x ^ y; }
SALSA_INLINE Vec bitOr(Vec x, Vec y) { return x | y; }
SALSA_INLINE Vec andNot(Vec x, Vec y) { return x & ~y; }
SALSA_INLINE Vec least(Vec x, Vec y) { return x < y ? x : y; }
SALSA_INLINE Vec rightBy(Vec x, Vec bits) { return x >> bits; }
SALSA_INLINE Vec mulLow(Vec x, Vec y) { return x * y; }
SALSA_INLINE Vec mulHigh(Vec x, Vec y) { return scale(x, y); }

template <int kBits>
SALSA_INLINE Vec left(Vec x) {
  return x << kBits;
}

template <int kBits>
SALSA_INLINE Vec right(Vec x) {
  return x >> kBits;
}

template <class Group>
SALSA_INLINE void loadWords(Group& group, size_t offset, Vec* words) {
  const uint8_t* from = group.at(0, offset);
  SALSA_UNROLL
  for (size_t j = 0; j < 4; j++) words[j] = loadAs<uint32_t>(from + 4 * j);
}

SALSA_INLINE void loadHalves(const uint8_t* base, const uint32_t* offsets, uint32_t kept, Vec* halves) {
  halves[0] = loadAs<uint32_t>(base + (*offsets & kept));
  halves[1] = loadAs<uint32_t>(base + (*offsets & kept) + 4);
}

#include "hash/kernel.inc"
#include "hash/line_kernel.inc"

}  // namespace

const Kernels kScalarKernels = kernelsNamed("scalar");

}  // namespace salsa
