#pragma once

#include <cstdint>
#include <string_view>

namespace loeve::cli {

/// Turns the stages of one call into the share of it that is done. A search does not know its
/// length, so the share is a guess from the stages' usual times. It never falls.
class ShareDone {
 public:
  /// Channels are fitted one by one and then together, where other series end with their own fits.
  explicit ShareDone(bool has_channels = false) : has_channels_(has_channels) {}

  double after(std::string_view stage, int64_t done, int64_t total);

 private:
  bool has_channels_;
  double share_ = 0;
};

}  // namespace loeve::cli
