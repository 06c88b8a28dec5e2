// Flushes results below the normal range to zero: on x86 each of them costs over a hundred cycles.
#pragma once

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr unsigned flush_to_zero_bit = 0x8000;

#if defined(__x86_64__) && !defined(__CUDA_ARCH__)

inline unsigned floating_point_control() {
  unsigned control = 0;  // NOLINT(misc-const-correctness): the instruction writes it
  __asm__ volatile("stmxcsr %0" : "=m"(control));
  return control;
}

inline void set_floating_point_control(unsigned control) {
  __asm__ volatile("ldmxcsr %0" : : "m"(control) : "memory");
}

#else

inline unsigned floating_point_control() { return 0; }
inline void set_floating_point_control(unsigned /*control*/) {}

#endif

inline bool flushes_denormals() { return (floating_point_control() & flush_to_zero_bit) != 0; }

/// Sets the mode of this thread while it lives. Flush only on data scaled to about 1, and open no
/// team meanwhile: a new thread would inherit the mode for good.
class DenormalMode {
 public:
  explicit DenormalMode(bool flush) : changed_(flush != flushes_denormals()) { toggle(); }
  ~DenormalMode() { toggle(); }
  DenormalMode(const DenormalMode&) = delete;
  DenormalMode& operator=(const DenormalMode&) = delete;

 private:
  void toggle() const {
    if (changed_) {
      set_floating_point_control(floating_point_control() ^ flush_to_zero_bit);
    }
  }

  bool changed_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
