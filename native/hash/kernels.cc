#include "hash/kernels.h"

#if defined(SALSA_X64) && !defined(SALSA_MSVC)
#include <cpuid.h>
#endif
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

namespace salsa {
namespace {

#ifdef SALSA_X64
struct Cpuid {
  uint32_t eax, ebx, ecx, edx;
};

Cpuid cpuid(uint32_t leaf) {
  Cpuid result{};
#ifdef SALSA_MSVC
  int registers[4];
  __cpuidex(registers, static_cast<int>(leaf), 0);
  std::memcpy(&result, registers, sizeof result);
#else
  __cpuid_count(leaf, 0, result.eax, result.ebx, result.ecx, result.edx);
#endif
  return result;
}

// XCR0: the register sets that the operating system keeps across a context switch.
uint32_t savedRegisters() {
#ifdef SALSA_MSVC
  return static_cast<uint32_t>(_xgetbv(0));
#else
  uint32_t low = 0;
  uint32_t high = 0;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

bool systemSavesAvx512() {
#ifdef __APPLE__
  // macOS turns the registers on at their first use, so XCR0 does not show them yet.
  int enabled = 0;
  size_t size = sizeof enabled;
  return sysctlbyname("hw.optional.avx512f", &enabled, &size, nullptr, 0) == 0 && enabled != 0;
#else
  constexpr uint32_t kMasksAndZmm = 0xe0;
  return (savedRegisters() & kMasksAndZmm) == kMasksAndZmm;
#endif
}
#endif

std::vector<const Kernels*> detect() {
  std::vector<const Kernels*> found{&kScalarKernels};
#if defined(SALSA_X64)
  constexpr uint32_t kXsaveAndAvx = 3U << 27;
  constexpr uint32_t kXmmAndYmm = 6;
  constexpr uint32_t kAvx2 = 1U << 5;
  constexpr uint32_t kAvx512f = 1U << 16;
  if (cpuid(0).eax < 7 || (cpuid(1).ecx & kXsaveAndAvx) != kXsaveAndAvx) return found;
  const uint32_t features = cpuid(7).ebx;
  if ((savedRegisters() & kXmmAndYmm) != kXmmAndYmm || (features & kAvx2) == 0) return found;
  found.push_back(&kAvx2Kernels);
  if ((features & kAvx512f) != 0 && systemSavesAvx512()) found.push_back(&kAvx512Kernels);
#elif defined(SALSA_ARM64)
  found.push_back(&kNeonKernels);
#endif
  return found;
}

}  // namespace

const std::vector<const Kernels*>& supportedKernels() {
  static const std::vector<const Kernels*> supported = detect();
  return supported;
}

}  // namespace salsa
