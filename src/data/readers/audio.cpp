#include "data/readers/audio.hpp"

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

constexpr int64_t kFramesAtOnce = 4096;
/// A recorder that writes to a pipe gives a size of about this or more, for want of the true one.
constexpr double kUnknownAudioBytes = 0x7F000000;
/// Times may miss their sample by this share of a step, as they do when written with few digits.
constexpr double kOnSample = 0.02;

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

/// libsndfile reads what there is of a WAV file that was cut short, and says so only in its log.
bool is_cut_short(SNDFILE* file) {
  std::array<char, 4096> log{};
  sf_command(file, SFC_GET_LOG_INFO, log.data(), log.size());
  const std::string_view text = log.data();
  const size_t entry = text.find("\ndata : ");
  if (entry == std::string_view::npos) return false;
  const std::string_view line = text.substr(entry + 8, text.find('\n', entry + 1) - entry - 8);
  return line.find("(should be") != std::string_view::npos &&
         std::strtod(std::string(line).c_str(), nullptr) < kUnknownAudioBytes;
}

class AudioText : public ByteSource {
 public:
  AudioText(std::string bytes, std::string name)
      : name_(std::move(name)), file_(std::move(bytes), SFM_READ, info_) {
    if (file_.get() == nullptr)
      fail("{} cannot be read as sound ({}); save it again as WAV or FLAC", name_,
           sf_strerror(nullptr));
    if (is_cut_short(file_.get())) fail_as_damaged();
    header_ = "seconds";
    for (int channel = 1; channel <= info_.channels; ++channel)
      header_ += info_.channels == 1 ? ",amplitude" : fmt::format(",channel_{}", channel);
    header_ += '\n';
    if (has_length()) check_size(info_.frames);
  }

  bool append_to(std::string& bytes, size_t count) override {
    const size_t start = bytes.size();
    bytes += std::exchange(header_, "");
    std::vector<double> samples(kFramesAtOnce * info_.channels);
    while (bytes.size() < start + count) {
      const sf_count_t frames = sf_readf_double(file_.get(), samples.data(), kFramesAtOnce);
      if (sf_error(file_.get()) != 0 || (frames == 0 && has_length() && done_ < info_.frames))
        fail_as_damaged();
      if (frames == 0) break;
      check_size(done_ + frames);
      for (sf_count_t i = 0; i < frames * info_.channels; ++i) {
        if (i % info_.channels == 0)
          bytes += fmt::format("{}", static_cast<double>(done_++) / info_.samplerate);
        bytes += fmt::format(",{}{}", samples[i], (i + 1) % info_.channels == 0 ? "\n" : "");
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
  const bool is_riff =
      start.starts_with("RIFF") || start.starts_with("RIFX") || start.starts_with("RF64");
  return start.starts_with("fLaC") ||
         (is_riff && start.size() >= 12 && start.substr(8, 4) == "WAVE");
}

std::unique_ptr<ByteSource> audio_as_text(std::string bytes, const std::string& name) {
  return std::make_unique<AudioText>(std::move(bytes), name);
}

std::string encode_wav(std::span<const double> seconds, std::span<const double> samples,
                       const std::string& name) {
  SF_INFO info{.samplerate = sampling_rate(seconds, name),
               .channels = static_cast<int>(samples.size() / seconds.size()),
               .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
  SoundFile file("", SFM_WRITE, info);
  if (file.get() == nullptr)
    fail("{} cannot hold {} channels; draw fewer samples", shown(name), info.channels);
  // That chunk has the time of writing, so two runs would differ.
  sf_command(file.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
  sf_write_double(file.get(), samples.data(), std::ssize(samples));
  return file.closed();
}

}  // namespace loeve
