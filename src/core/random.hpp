#pragma once

#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace loeve {

/// SplitMix64. A stream is fixed by its key alone, such as {seed, sample, term}, whatever the
/// platform, the LibTorch version or the draws made elsewhere.
class Random {
 public:
  Random(std::initializer_list<uint64_t> key) {
    for (const uint64_t word : key) state_ = bits() ^ word;
    state_ = bits();
  }

  uint64_t bits() {
    uint64_t z = state_ += 0x9E3779B97F4A7C15ULL;
    z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27U)) * 0x94D049BB133111EBULL;
    return z ^ (z >> 31U);
  }

  /// In (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

  /// Marsaglia's polar method, which gives two at a time.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    while (true) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double radius = u * u + v * v;
      if (radius >= 1) continue;
      const double scale = std::sqrt(-2 * std::log(radius) / radius);
      spare_ = v * scale;
      return u * scale;
    }
  }

 private:
  uint64_t state_ = 0;
  double spare_ = 0;
  bool has_spare_ = false;
};

/// A hash that is the same on every platform.
inline uint64_t hash_of(std::string_view text) {
  uint64_t hash = 0;
  for (const char letter : text) hash = Random{hash, static_cast<unsigned char>(letter)}.bits();
  return hash;
}

}  // namespace loeve
