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

  T* allocate(size_t count) {
    return static_cast<T*>(::operator new (count * sizeof(T), std::align_val_t{kLineBytes}));
  }
  void deallocate(T* data, size_t /*count*/) { ::operator delete (data, std::align_val_t{kLineBytes}); }
  bool operator==(const LineAllocator& /*other*/) const { return true; }
  bool operator!=(const LineAllocator& /*other*/) const { return false; }
};

// What the kernels write. It starts on a cache line, so that no vector lies astride two.
using Lanes = std::vector<uint32_t, LineAllocator<uint32_t>>;

}  // namespace salsa
