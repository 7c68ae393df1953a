// `scanRecords` and `scanLines` of types/addon.d.ts.
#pragma once

#include <napi.h>

namespace salsa::binding {

Napi::Value scanRecords(const Napi::CallbackInfo& info);
Napi::Value scanLines(const Napi::CallbackInfo& info);

}  // namespace salsa::binding
