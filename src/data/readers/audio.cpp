#include "data/readers/audio.hpp"

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <optional>
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/binary.hpp"

namespace loeve {
namespace {

constexpr int64_t kFramesAtOnce = 4096;
/// A recorder that writes to a pipe gives a size of about this or more, for want of the true one.
constexpr double kUnknownAudioBytes = 0x7F000000;
/// Times may miss their sample by this share of a step, as they do when written with few digits.
constexpr double kOnSample = 0.45;

/// A sound file in memory, opened by libsndfile.
class SoundFile {
 public:
  SoundFile(std::string bytes, int mode, SF_INFO& info)
      : bytes_(std::move(bytes)), file_(sf_open_virtual(&io_, mode, &info, this), sf_close) {}
  SoundFile(const SoundFile&) = delete;
  SoundFile& operator=(const SoundFile&) = delete;
  ~SoundFile() = default;

  /// Null if it could not be opened.
  SNDFILE* get() const { return file_.get(); }
  std::string closed() {
    file_.reset();
    return std::move(bytes_);
  }

 private:
  static SoundFile& of(void* self) { return *static_cast<SoundFile*>(self); }
  static sf_count_t length(void* self) { return std::ssize(of(self).bytes_); }
  static sf_count_t tell(void* self) { return of(self).place_; }
  static sf_count_t seek(sf_count_t offset, int whence, void* self) {
    const sf_count_t from = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? tell(self) : length(self);
    return of(self).place_ = std::max<sf_count_t>(0, from + offset);
  }
  static sf_count_t read(void* to, sf_count_t count, void* self) {
    if (tell(self) >= length(self)) return 0;
    const auto copied =
        static_cast<sf_count_t>(of(self).bytes_.copy(static_cast<char*>(to), count, tell(self)));
    of(self).place_ += copied;
    return copied;
  }
  static sf_count_t write(const void* from, sf_count_t count, void* self) {
    of(self).bytes_.resize(std::max(length(self), tell(self) + count));
    std::copy_n(static_cast<const char*>(from), count, of(self).bytes_.begin() + tell(self));
    of(self).place_ += count;
    return count;
  }

  SF_VIRTUAL_IO io_{length, seek, read, write, tell};
  std::string bytes_;
  sf_count_t place_ = 0;
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file_;
};

bool is_wav(std::string_view start) {
  return (start.starts_with("RIFF") || start.starts_with("RIFX") || start.starts_with("RF64")) &&
         start.size() >= 12 && start.substr(8, 4) == "WAVE";
}

/// libsndfile reads what there is of a WAV file that was cut short, so the size that the header
/// gives its samples is compared here. Nothing for another format.
std::optional<bool> is_cut_short(std::string_view bytes) {
  if (!is_wav(bytes)) return std::nullopt;
  const auto size_at = [&](size_t place, size_t width) {
    return place + width > bytes.size()
               ? 0.0
               : NumberType{'u', width, bytes.starts_with("RIFX")}.read(&bytes[place]);
  };
  double long_size = 0;
  for (size_t at = 12; at + 8 <= bytes.size();) {
    const double size = size_at(at + 4, 4);
    if (bytes.substr(at, 4) == "ds64") long_size = size_at(at + 16, 8);
    if (bytes.substr(at, 4) == "data") {
      const double declared = size < kUnknownAudioBytes ? size : long_size;
      return declared < kUnknownAudioBytes && declared > static_cast<double>(bytes.size() - at - 8);
    }
    at += 8 + static_cast<size_t>(size + std::fmod(size, 2));
  }
  return false;
}

class AudioText : public ByteSource {
 public:
  AudioText(std::string bytes, std::string name)
      : name_(std::move(name)),
        is_cut_(is_cut_short(bytes)),
        file_(std::move(bytes), SFM_READ, info_) {
    if (file_.get() == nullptr)
      fail("{} cannot be read as sound ({}); save it again as WAV or FLAC", name_,
           sf_strerror(nullptr));
    if (is_cut_.value_or(false)) fail_as_damaged();
    header_ = "seconds," + channels() + '\n';
    if (has_length()) check_size(info_.frames);
  }

  std::string channels() const {
    std::string names = info_.channels == 1 ? "amplitude" : "channel_1";
    for (int channel = 2; channel <= info_.channels; ++channel)
      names += fmt::format(",channel_{}", channel);
    return names;
  }

  bool append_to(std::string& bytes, size_t count) override {
    const size_t start = bytes.size();
    bytes += std::exchange(header_, "");
    std::vector<double> samples(kFramesAtOnce * info_.channels);
    while (bytes.size() < start + count) {
      // Tags may follow the last frame.
      const sf_count_t wanted = std::min(kFramesAtOnce, info_.frames - done_);
      const sf_count_t frames =
          wanted > 0 ? sf_readf_double(file_.get(), samples.data(), wanted) : 0;
      if (!is_cut_ && frames < wanted && (has_length() || sf_error(file_.get()) != 0))
        fail_as_damaged();
      if (frames == 0) break;
      check_size(done_ + frames);
      for (sf_count_t i = 0; i < frames * info_.channels; ++i) {
        if (i % info_.channels == 0)
          append_number(static_cast<double>(done_++) / info_.samplerate, ',', bytes);
        append_number(samples[i], (i + 1) % info_.channels == 0 ? '\n' : ',', bytes);
      }
    }
    return bytes.size() > start;
  }

 private:
  bool has_length() const { return info_.frames != SF_COUNT_MAX; }

  void check_size(sf_count_t frames) const {
    if (frames > limits::kAudioSamples / info_.channels)
      fail("{} has over {} samples, the limit for sound; cut out a shorter stretch", name_,
           limits::kAudioSamples);
  }

  [[noreturn]] void fail_as_damaged() const {
    fail("{} is damaged, or ends before its header says it does; copy it again", name_);
  }

  std::string name_;
  std::optional<bool> is_cut_;
  SF_INFO info_{};
  SoundFile file_;
  std::string header_;
  sf_count_t done_ = 0;
};

int sampling_rate(std::span<const double> seconds, const std::string& name) {
  const double rate = static_cast<double>(seconds.size() - 1) / (seconds.back() - seconds[0]);
  const double whole = std::round(rate);
  bool is_even = whole >= 1 && whole <= 1e9;
  for (size_t i = 0; i < seconds.size() && is_even; ++i)
    is_even = std::abs((seconds[i] - seconds[0]) * whole - static_cast<double>(i)) <= kOnSample;
  if (!is_even)
    fail(
        "{} needs evenly spaced points in seconds, a whole number to the second, but these are "
        "about {:.8g} to the unit of x; choose other points, or write a CSV file",
        shown(name), rate);
  return static_cast<int>(whole);
}

}  // namespace

bool is_audio(std::string_view start) {
  const bool has_id3_tags = start.starts_with("ID3") && start.size() > 3 && start[3] < 5;
  return start.starts_with("fLaC") || has_id3_tags || is_wav(start);
}

Sound audio_as_text(std::string bytes, const std::string& name) {
  auto text = std::make_unique<AudioText>(std::move(bytes), name);
  const std::string channels = text->channels();
  return {std::move(text), channels};
}

std::string encode_wav(std::span<const double> seconds,
                       std::span<const std::vector<float>> channels, const std::string& name) {
  SF_INFO info{.samplerate = sampling_rate(seconds, name),
               .channels = static_cast<int>(channels.size()),
               .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
  SoundFile file("", SFM_WRITE, info);
  if (file.get() == nullptr)
    fail("{} cannot hold {} channels; draw fewer samples", shown(name), info.channels);
  // That chunk has the time of writing, so two runs would differ.
  sf_command(file.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
  std::vector<float> frames;
  for (size_t row = 0; row < seconds.size(); ++row) {
    for (const std::vector<float>& channel : channels) frames.push_back(channel[row]);
    if ((row + 1) % kFramesAtOnce != 0 && row + 1 < seconds.size()) continue;
    sf_write_float(file.get(), frames.data(), std::ssize(frames));
    frames.clear();
  }
  return file.closed();
}

}  // namespace loeve
