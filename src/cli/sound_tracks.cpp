#include "cli/sound_tracks.hpp"

#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/audio.hpp"

namespace loeve::cli {

void SoundTracks::add(const Dataset& points, const Tensor& values) {
  samples_ += values.numel();
  if (samples_ > limits::kAudioSamples)
    fail("{} would have over {} samples, the limit for sound; write a .npy file", shown(path_),
         limits::kAudioSamples);
  const auto table = values.accessor<double, 2>();
  for (int64_t row = 0; row < table.size(0); ++row) {
    const auto [entry, is_new] = first_tracks_.try_emplace(
        points.series.empty() ? "" : points.series_names[points.series[row]], tracks_.size());
    if (is_new) tracks_.resize(tracks_.size() + table.size(1));
    const size_t frame = tracks_[entry->second].size();
    if (frame == seconds_.size()) seconds_.push_back(points.x[row]);
    if (seconds_[frame] != points.x[row])
      fail("the channels of {} must share their times, and {} lacks one; write a CSV file",
           shown(path_), shown(entry->first));
    for (int64_t column = 0; column < table.size(1); ++column)
      tracks_[entry->second + column].push_back(static_cast<float>(table[row][column]));
  }
}

std::string SoundTracks::encoded() const {
  if (samples_ != std::ssize(seconds_) * std::ssize(tracks_))
    fail("the channels of {} differ in length; write a CSV file", shown(path_));
  return encode_wav(seconds_, tracks_, path_);
}

}  // namespace loeve::cli
