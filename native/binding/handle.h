// The JavaScript object that owns a native sketch. It is opaque, and tagged, so nothing else passes for one.
#pragma once

#include <napi.h>

#include "binding/factory.h"

namespace salsa::binding {

// Tells the garbage collector the sketch's size, so that dropped sketches are collected in time.
Napi::Value wrap(Napi::Env env, Built built);
Built& unwrap(Napi::Value handle);
// Frees the sketch at once. The handle is of no use afterwards.
void release(Napi::Value handle);

}  // namespace salsa::binding
