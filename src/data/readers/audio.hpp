#pragma once

#include <span>
#include <string_view>

#include <vector>
#include "data/readers/byte_source.hpp"

namespace loeve {

/// Whether a file that starts so is WAV or FLAC.
bool is_audio(std::string_view start);

struct Sound {
  std::unique_ptr<ByteSource> text;
  std::string channels;  ///< The names of their columns, with commas between them.
};

/// A recording as the text of a table: `seconds`, and then `amplitude`, or `channel_1` and so on.
/// Whole-number samples are scaled to lie within ±1.
Sound audio_as_text(std::string bytes, const std::string& name);

/// A WAV file of 32-bit floats, which hold 24-bit samples exactly and do not clip. Each channel has
/// a sample at each of the `seconds`. Throws unless those have a whole sampling rate.
std::string encode_wav(std::span<const double> seconds,
                       std::span<const std::vector<float>> channels, const std::string& name);

}  // namespace loeve
