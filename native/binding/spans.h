// Keys as the scanners leave them: each has a start and a length in one buffer. A length of 0 is no key.
#pragma once

#include "sketches/sketch.h"

namespace salsa::binding {

struct Spans {
  const uint8_t* bytes;
  size_t size;
  const uint32_t* starts;
  const uint16_t* lengths;
  const uint32_t* weights;  // or null, for 1 each
  size_t count;

  // Returns whether any key has a weak hash; see hash/remix.h.
  bool addTo(Sketch& sketch) const {
    bool anyWeak = false;
    for (size_t first = 0; first < count; first += kBlock) {
      const size_t end = std::min(count, first + kBlock);
      anyWeak |= isPacked(first, end) ? addPacked(sketch, first, end) : addListed(sketch, first, end);
    }
    return anyWeak;
  }

 private:
  // Whether these keys have one length and lie evenly spaced within the buffer, as those of IPv4 packets do.
  [[nodiscard]] bool isPacked(size_t first, size_t end) const {
    if (end - first < 2 || lengths[first] == 0 || starts[first + 1] <= starts[first]) return false;
    const uint32_t stride = starts[first + 1] - starts[first];
    if (starts[first] + uint64_t{stride} * (end - first - 1) + lengths[first] > size) return false;
    uint32_t differences = 0;
    for (size_t i = first + 1; i < end; i++)
      differences |= (starts[i] - starts[i - 1] - stride) | (lengths[i] ^ lengths[first]);
    return differences == 0;
  }

  bool addPacked(Sketch& sketch, size_t first, size_t end) const {
    const Keys keys = Keys::packed(bytes + starts[first], end - first, lengths[first],
                                   starts[first + 1] - starts[first], bytes + size);
    sketch.add(keys, {weights != nullptr ? weights + first : nullptr, WeightType::kUint32}, nullptr);
    return hasWeakHash(keys.keyBytes);
  }

  bool addListed(Sketch& sketch, size_t first, size_t end) const {
    Key list[kBlock];
    uint32_t amounts[kBlock];
    size_t kept = 0;
    uint32_t anyWeak = 0;
    for (size_t i = first; i < end; i++) anyWeak |= uint32_t{hasWeakHash(lengths[i])};
    for (size_t i = first; i < end; i++) {
      const size_t start = std::min<size_t>(starts[i], size);
      list[kept] = {bytes + start, std::min<size_t>(lengths[i], size - start)};
      if (weights != nullptr) amounts[kept] = weights[i];
      kept += size_t{lengths[i] != 0};
    }
    sketch.add(Keys::listed(list, kept, bytes + size),
               {weights != nullptr ? amounts : nullptr, WeightType::kUint32}, nullptr);
    return anyWeak != 0;
  }
};

}  // namespace salsa::binding
