#pragma once

#include <cstdint>
#include <new>
#include <vector>

namespace salsa {

constexpr size_t kLineBytes = 64;

template <class T>
struct LineAllocator {
  using value_type = T;

  LineAllocator() = default;
  template <class U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  // Aligned by hand, with the offset kept in the byte before. glibc's own aligned allocation hardly reuses
  // freed blocks, and so loses 20 KB for each sketch that comes and goes.
  T* allocate(size_t count) {
    auto* block = static_cast<uint8_t*>(::operator new(count * sizeof(T) + kLineBytes));
    const size_t offset = kLineBytes - reinterpret_cast<uintptr_t>(block) % kLineBytes;
    block[offset - 1] = static_cast<uint8_t>(offset);
    return reinterpret_cast<T*>(block + offset);
  }
  void deallocate(T* data, size_t /*count*/) {
    auto* aligned = reinterpret_cast<uint8_t*>(data);
    ::operator delete(aligned - aligned[-1]);
  }
  bool operator==(const LineAllocator& /*other*/) const { return true; }
  bool operator!=(const LineAllocator& /*other*/) const { return false; }
};

// What the kernels write. It starts on a cache line, so that no vector lies astride two.
using Lanes = std::vector<uint32_t, LineAllocator<uint32_t>>;

}  // namespace salsa
