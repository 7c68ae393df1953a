#include "sketches/top_list.h"

namespace salsa {
namespace {

// A sparse table answers "not a member" from one cell, with a branch that is rarely mispredicted.
constexpr size_t kFewestCells = 2048;
constexpr size_t kCellsPerEntry = 8;

SALSA_INLINE bool equal(Key a, Key b) {
  if (a.size != b.size) return false;
  if (a.size < 8 || a.size > 16) return a.size == 0 || std::memcmp(a.data, b.data, a.size) == 0;
  const size_t last = a.size - 8;  // flow keys: two overlapping loads in place of a call
  return ((loadAs<uint64_t>(a.data) ^ loadAs<uint64_t>(b.data)) |
          (loadAs<uint64_t>(a.data + last) ^ loadAs<uint64_t>(b.data + last))) == 0;
}

void copyKey(std::string& to, Key key) {
  to.resize(key.size);
  if (key.size > 0) std::memcpy(to.data(), key.data, key.size);
}

}  // namespace

TopList::TopList(size_t capacity) : capacity_(capacity) { clear(); }

void TopList::clear() {
  entries_.clear();
  heap_.clear();
  threshold_ = 0;
  if (capacity_ > 0) resizeTable(kFewestCells);
}

SALSA_INLINE uint32_t TopList::find(Key key, uint32_t hash) const {
  for (size_t cell = home(hash);; cell = next(cell)) {
    const uint32_t entry = table_[cell];
    if (entry == kEmpty || (entries_[entry].hash == hash && equal(entries_[entry].key(), key))) return entry;
  }
}

void TopList::offer(Key key, uint32_t hash, int64_t score) {
  const uint32_t member = find(key, hash);
  if (member == kEmpty) return challenge(key, hash, score);
  Entry& entry = entries_[member];
  entry.score = score;
  if (score < heap_[entry.heapIndex].score) siftUp(entry.heapIndex, {score, member});
}

void TopList::offer(const Keys& keys, const uint32_t* hashes, const int64_t* scores, bool rising) {
  if (!rising) {
    for (size_t i = 0; i < keys.count; i++) {
      if (scores[i] > threshold_ || table_[home(hashes[i])] != kEmpty) offer(keys[i], hashes[i], scores[i]);
    }
    return;
  }
  // Which keys pass the threshold is unpredictable, so they are picked out without a branch.
  uint16_t passed[kBlock];
  size_t count = 0;
  const int64_t threshold = threshold_;
  for (size_t i = 0; i < keys.count; i++) {
    passed[count] = static_cast<uint16_t>(i);
    count += size_t{scores[i] > threshold};
  }
  for (size_t n = 0; n < count; n++) {
    const size_t i = passed[n];
    const uint32_t member = find(keys[i], hashes[i]);
    if (SALSA_UNLIKELY(member == kEmpty)) {
      challenge(keys[i], hashes[i], scores[i]);
    } else {
      entries_[member].score = scores[i];
    }
  }
}

bool TopList::restore(Key key, uint32_t hash, int64_t score) {
  if (find(key, hash) != kEmpty) return false;
  append(key, hash, score);
  return true;
}

void TopList::challenge(Key key, uint32_t hash, int64_t score) {
  if (score <= threshold_) return;
  if (entries_.size() < capacity_) return append(key, hash, score);
  while (heap_[0].score != entries_[heap_[0].entry].score) {
    siftDown(0, {entries_[heap_[0].entry].score, heap_[0].entry});
  }
  if (score <= heap_[0].score) return;
  const uint32_t evicted = heap_[0].entry;
  Entry& entry = entries_[evicted];
  copyKey(entry.bytes, key);  // first, as it alone can fail
  forget(evicted);
  entry.hash = hash;
  entry.score = score;
  enter(evicted);
  siftDown(0, {score, evicted});
}

void TopList::append(Key key, uint32_t hash, int64_t score) {
  const auto index = static_cast<uint32_t>(entries_.size());
  Entry entry{{}, score, hash, index};
  copyKey(entry.bytes, key);
  if ((index + 1) * kCellsPerEntry > table_.size()) resizeTable(2 * table_.size());
  if (heap_.size() == heap_.capacity()) heap_.reserve(2 * heap_.size() + 1);
  entries_.push_back(std::move(entry));  // the last step that can fail
  heap_.emplace_back();
  enter(index);
  siftUp(index, {score, index});
}

void TopList::enter(uint32_t entry) {
  size_t cell = home(entries_[entry].hash);
  while (table_[cell] != kEmpty) cell = next(cell);
  table_[cell] = entry;
}

// Empties the entry's cell, and enters the rest of its run again so that no probe stops short.
void TopList::forget(uint32_t entry) {
  size_t cell = home(entries_[entry].hash);
  while (table_[cell] != entry) cell = next(cell);
  table_[cell] = kEmpty;
  for (cell = next(cell); table_[cell] != kEmpty; cell = next(cell)) {
    const uint32_t moved = table_[cell];
    table_[cell] = kEmpty;
    enter(moved);
  }
}

void TopList::resizeTable(size_t cells) {
  table_.assign(cells, kEmpty);
  tableShift_ = 32 - highestBit(cells);
  for (uint32_t entry = 0; entry < entries_.size(); entry++) enter(entry);
}

bool TopList::lower(Node a, Node b) const {
  return precedes(b.score, entries_[b.entry].bytes, a.score, entries_[a.entry].bytes);
}

void TopList::put(size_t index, Node node) {
  heap_[index] = node;
  entries_[node.entry].heapIndex = static_cast<uint32_t>(index);
  if (heap_.size() == capacity_) threshold_ = heap_[0].score;
}

void TopList::siftUp(size_t index, Node node) {
  for (; index > 0 && lower(node, heap_[(index - 1) / 2]); index = (index - 1) / 2) {
    put(index, heap_[(index - 1) / 2]);
  }
  put(index, node);
}

void TopList::siftDown(size_t index, Node node) {
  for (size_t child = 2 * index + 1; child < heap_.size(); index = child, child = 2 * index + 1) {
    if (child + 1 < heap_.size() && lower(heap_[child + 1], heap_[child])) child++;
    if (!lower(heap_[child], node)) break;
    put(index, heap_[child]);
  }
  put(index, node);
}

}  // namespace salsa
