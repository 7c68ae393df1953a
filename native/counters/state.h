// Writing and reading the little-endian state of a sketch. docs/stored-format.md gives the layout.
#pragma once

#include <stdexcept>
#include <string>

#include "hash/bits.h"

namespace salsa {

// The largest integer that a JavaScript number holds exactly, and so the largest count.
constexpr int64_t kMaxCount = (int64_t{1} << 53) - 1;

// Stored state that no sketch could have written.
class ImpossibleState : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class StateWriter {
 public:
  // Without a destination it only measures.
  explicit StateWriter(uint8_t* destination = nullptr) : destination_(destination) {}

  void bytes(const void* from, size_t size) {
    if (destination_ != nullptr && size > 0) std::memcpy(destination_ + size_, from, size);
    size_ += size;
  }
  void number(uint64_t value) { bytes(&value, sizeof value); }
  [[nodiscard]] size_t size() const { return size_; }

 private:
  uint8_t* destination_;
  size_t size_ = 0;
};

class StateReader {
 public:
  StateReader(const uint8_t* data, size_t size) : data_(data), left_(size) {}

  const uint8_t* take(const char* name, size_t size) {
    if (size > left_) {
      throw ImpossibleState(std::string("expected ") + std::to_string(size) + " bytes for " + name +
                            ", but found " + std::to_string(left_));
    }
    data_ += size;
    left_ -= size;
    return data_ - size;
  }

  void bytes(const char* name, void* to, size_t size) { std::memcpy(to, take(name, size), size); }

  uint64_t number(const char* name, uint64_t most) {
    const auto value = loadAs<uint64_t>(take(name, sizeof(uint64_t)));
    requireAtMost(name, value, most);
    return value;
  }

  void finish() const { requireAtMost("the number of bytes after the state", left_, 0); }

  static void requireAtMost(const char* name, uint64_t value, uint64_t most) {
    if (value <= most) return;
    throw ImpossibleState(std::string("expected ") + name + " to be at most " + std::to_string(most) +
                          ", but found " + std::to_string(value));
  }

 private:
  const uint8_t* data_;
  size_t left_;
};

}  // namespace salsa
