// The kernels for NEON, which every 64-bit Arm CPU has, 4 keys at a time.
#include "hash/kernels.h"

#ifdef SALSA_ARM64
#include <arm_neon.h>

namespace salsa {
namespace {

using Vec = uint32x4_t;
constexpr size_t kLanes = 4;

SALSA_INLINE Vec splat(uint32_t x) { return vdupq_n_u32(x); }
SALSA_INLINE Vec load(const uint32_t* from) { return vld1q_u32(from); }
SALSA_INLINE void store(uint32_t* to, Vec x) { vst1q_u32(to, x); }
SALSA_INLINE Vec add(Vec x, Vec y) { return vaddq_u32(x, y); }
SALSA_INLINE Vec sub(Vec x, Vec y) { return vsubq_u32(x, y); }
SALSA_INLINE Vec bitAnd(Vec x, Vec y) { return vandq_u32(x, y); }
SALSA_INLINE Vec bitXor(Vec x, Vec y) { return veorq_u32(x, y); }
SALSA_INLINE Vec bitOr(Vec x, Vec y) { return vorrq_u32(x, y); }
SALSA_INLINE Vec andNot(Vec x, Vec y) { return vbicq_u32(x, y); }
SALSA_INLINE Vec least(Vec x, Vec y) { return vminq_u32(x, y); }
SALSA_INLINE Vec rightBy(Vec x, Vec bits) { return vshlq_u32(x, vnegq_s32(vreinterpretq_s32_u32(bits))); }

template <int kBits>
SALSA_INLINE Vec left(Vec x) {
  return vshlq_n_u32(x, kBits);
}

template <int kBits>
SALSA_INLINE Vec right(Vec x) {
  return vshrq_n_u32(x, kBits);
}

SALSA_INLINE Vec mulLow(Vec x, Vec y) { return vmulq_u32(x, y); }

SALSA_INLINE Vec mulHigh(Vec x, Vec y) {
  const uint64x2_t low = vmull_u32(vget_low_u32(x), vget_low_u32(y));
  return vuzp2q_u32(vreinterpretq_u32_u64(low), vreinterpretq_u32_u64(vmull_high_u32(x, y)));
}

// A 4 x 4 transposition.
template <class Group>
SALSA_INLINE void loadWords(Group& group, size_t offset, Vec* words) {
  const Vec k0 = vreinterpretq_u32_u8(vld1q_u8(group.at(0, offset)));
  const Vec k1 = vreinterpretq_u32_u8(vld1q_u8(group.at(1, offset)));
  const Vec k2 = vreinterpretq_u32_u8(vld1q_u8(group.at(2, offset)));
  const Vec k3 = vreinterpretq_u32_u8(vld1q_u8(group.at(3, offset)));
  words[0] = vzip1q_u32(vzip1q_u32(k0, k2), vzip1q_u32(k1, k3));
  words[1] = vzip2q_u32(vzip1q_u32(k0, k2), vzip1q_u32(k1, k3));
  words[2] = vzip1q_u32(vzip2q_u32(k0, k2), vzip2q_u32(k1, k3));
  words[3] = vzip2q_u32(vzip2q_u32(k0, k2), vzip2q_u32(k1, k3));
}

SALSA_INLINE Vec loadTwo(const uint8_t* base, const uint32_t* offsets, uint32_t kept) {
  return vreinterpretq_u32_u8(
      vcombine_u8(vld1_u8(base + (offsets[0] & kept)), vld1_u8(base + (offsets[1] & kept))));
}

SALSA_INLINE void loadHalves(const uint8_t* base, const uint32_t* offsets, uint32_t kept, Vec* halves) {
  const Vec first = loadTwo(base, offsets, kept);
  const Vec second = loadTwo(base, offsets + 2, kept);
  halves[0] = vuzp1q_u32(first, second);
  halves[1] = vuzp2q_u32(first, second);
}

#include "hash/kernel.inc"
#include "hash/line_kernel.inc"

}  // namespace

const Kernels kNeonKernels = kernelsNamed("neon");

}  // namespace salsa
#endif
