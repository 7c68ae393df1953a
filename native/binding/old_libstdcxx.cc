// From GCC 11 on, std::allocator calls a helper that libstdc++ has only since GLIBCXX_3.4.29. With a private
// one, the addon loads wherever Node 20 does, which asks for no more than GLIBCXX_3.4.25.
#include <new>

#if defined(__GLIBCXX__) && defined(__ELF__)
namespace salsa::binding {

// The label is std::__throw_bad_array_new_length(). It is weak, so that a static libstdc++ links too.
[[noreturn]] __attribute__((weak, visibility("hidden"))) void throwBadArrayNewLength() __asm__(
    "_ZSt28__throw_bad_array_new_lengthv");

void throwBadArrayNewLength() { throw std::bad_array_new_length(); }

}  // namespace salsa::binding
#endif
