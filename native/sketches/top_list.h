// The keys with the largest estimates ("Finding Heavy Hitters" in the paper).
//
// After each update the key is offered with its new estimate. A member takes that as its score. Any other
// key enters if there is room, or if it beats the lowest score, which it then evicts.
//
// Most offers that get this far come from members, and those only write the score. The heap keeps an older,
// lower one, and is repaired when a newcomer needs the true minimum. The outcome is the same.
#pragma once

#include <string>
#include <vector>

#include "counters/state.h"
#include "hash/keys.h"

namespace salsa {

class TopList {
 public:
  struct Entry {
    std::string bytes;
    int64_t score;
    uint32_t hash;
    uint32_t heapIndex;

    [[nodiscard]] Key key() const { return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()}; }
  };

  explicit TopList(size_t capacity);

  [[nodiscard]] size_t capacity() const { return capacity_; }
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

  // Offers a block of keys in order. `hashes` may be any hash of them, but always the same one.
  // `rising` promises that no member is offered less than its score, so low scores need no look-up.
  void offer(const Keys& keys, const uint32_t* hashes, const int64_t* scores, bool rising);
  void offer(Key key, uint32_t hash, int64_t score);

  // Makes a key a member whatever its score. There must be room; returns false if it is a member already.
  bool restore(Key key, uint32_t hash, int64_t score);
  void clear();

  // The order of a report: larger scores first, then smaller keys.
  static bool precedes(int64_t score, const std::string& key, int64_t otherScore,
                       const std::string& otherKey) {
    return score != otherScore ? score > otherScore : key < otherKey;
  }

 private:
  struct Node {
    int64_t score;  // at most the entry's
    uint32_t entry;
  };
  static constexpr uint32_t kEmpty = ~uint32_t{0};

  [[nodiscard]] size_t home(uint32_t hash) const { return (hash * 0x9e3779b1U) >> tableShift_; }
  [[nodiscard]] size_t next(size_t cell) const { return (cell + 1) & (table_.size() - 1); }
  [[nodiscard]] uint32_t find(Key key, uint32_t hash) const;
  void enter(uint32_t entry);
  void forget(uint32_t entry);
  void resizeTable(size_t cells);

  void challenge(Key key, uint32_t hash, int64_t score);
  void append(Key key, uint32_t hash, int64_t score);
  [[nodiscard]] bool lower(Node a, Node b) const;
  void put(size_t index, Node node);
  void siftUp(size_t index, Node node);
  void siftDown(size_t index, Node node);

  size_t capacity_;
  int64_t threshold_ = 0;  // no newcomer enters with this score or less
  std::vector<Entry> entries_;
  std::vector<Node> heap_;
  std::vector<uint32_t> table_;  // entry numbers by hash, with linear probing
  unsigned tableShift_ = 0;
};

}  // namespace salsa
