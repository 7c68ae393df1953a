#pragma once

#include <napi.h>

#include "sketches/sketch.h"

namespace salsa::binding {

struct Built {
  std::unique_ptr<Sketch> sketch;
  std::string kind;
  std::vector<uint64_t> shape;  // sketches of one kind and shape can be merged without leaving their memory
};

// Builds the sketch that a `Config` of types/addon.d.ts describes.
Built build(Napi::Value config);
Hashing hashingOf(Napi::Value name);

}  // namespace salsa::binding
