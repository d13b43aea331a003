#pragma once

#include <span>
#include <string_view>

#include "data/readers/byte_source.hpp"

namespace loeve {

/// Whether a file that starts so is WAV or FLAC.
bool is_audio(std::string_view start);

/// A recording as the text of a table: `seconds`, and then `amplitude`, or `channel_1` and so on.
/// Whole-number samples are scaled to lie within ±1.
std::unique_ptr<ByteSource> audio_as_text(std::string bytes, const std::string& name);

/// A WAV file of 32-bit floats, which hold 24-bit samples exactly and do not clip. `samples` has
/// the channels of each of the `seconds` in turn. Throws unless those have a whole sampling rate.
std::string encode_wav(std::span<const double> seconds, std::span<const double> samples,
                       const std::string& name);

}  // namespace loeve
