#include <sndfile.h>

#include "data/readers/audio.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

constexpr int kRate = 8000;

/// 3000 frames that 16 bits hold exactly.
Tensor tones(int channels) {
  return (at::outer(at::arange(3000, kReal), even(0.3, 0.5, channels)).sin() * 20000).round() /
         32768;
}

std::string sound_file(const Scratch& folder, int format, int channels = 1) {
  std::string path = folder / "sound";
  SF_INFO info{.samplerate = kRate, .channels = channels, .format = format | SF_FORMAT_PCM_16};
  SNDFILE* const file = sf_open(path.c_str(), SFM_WRITE, &info);
  const std::vector<int16_t> samples = to_vector<int16_t>(tones(channels) * 32768);
  sf_write_short(file, samples.data(), std::ssize(samples));
  sf_close(file);
  return path;
}

}  // namespace

TEST(Audio, WavAndFlacAreReadExactlyWithXInSeconds) {
  const Scratch folder;
  for (const int format : {SF_FORMAT_WAV, SF_FORMAT_RF64, SF_FORMAT_FLAC}) {
    const Dataset data = read_dataset({.files = {sound_file(folder, format)}});
    EXPECT_EQ(data.schema.x[0].name, "seconds");
    EXPECT_EQ(gap(to_tensor(data.x), at::arange(3000, kReal) / kRate), 0);
    EXPECT_EQ(gap(to_tensor(data.y), tones(1).view(-1)), 0);
  }
}

TEST(Audio, AChannelIsChosenByName) {
  const Scratch folder;
  DataOptions options{.files = {sound_file(folder, SF_FORMAT_WAV, 2)}};
  options.x = {"seconds"};
  options.y = "channel_2";
  EXPECT_EQ(gap(to_tensor(read_dataset(options).y), tones(2).select(1, 1)), 0);
}

TEST(Audio, AFileThatIsCutShortIsRefused) {
  const Scratch folder;
  for (const int format : {SF_FORMAT_WAV, SF_FORMAT_FLAC}) {
    const std::string bytes = read_file(sound_file(folder, format));
    for (const size_t kept : {size_t{20}, bytes.size() / 2}) {
      const std::string path = folder.write("cut", bytes.substr(0, kept));
      EXPECT_THAT(refusal([&] { read_dataset({.files = {path}}); }), HasSubstr(path)) << kept;
    }
  }
}

TEST(Audio, WritingNeedsEvenSeconds) {
  const std::vector<double> uneven = {0, 0.01, 0.4};
  EXPECT_THAT(refusal([&] { encode_wav(uneven, {}, "a.wav"); }), HasSubstr("evenly spaced"));
}

TEST(Audio, FillAndSampleWriteWav) {
  const Scratch folder;
  sound_file(folder, SF_FORMAT_FLAC);
  const Scratch::Ran ran = folder.run(
      "loeve fill --data sound --set 'data.holdout=[[0.1,0.102]]' --model evolutionary --set "
      "evolutionary.networks=1 --run run --out filled.wav && loeve sample run --prior --count 2 "
      "--grid 0:0.125:1001 --out drawn.wav");
  ASSERT_EQ(ran.status, 0) << ran.err;
  const Dataset filled = read_dataset({.files = {folder / "filled.wav"}});
  EXPECT_EQ(gap(to_tensor(filled.x), at::arange(3000, kReal) / kRate), 0);
  EXPECT_LT(gap(to_tensor(filled.y), tones(1).view(-1)), 1e-3);
  EXPECT_THAT(folder.run("loeve inspect --data drawn.wav --x 1 --y channel_2").out,
              HasSubstr("1001"));
}

TEST(Audio, StereoNeedsNoFlagsAndIsWrittenAsStereo) {
  const Scratch folder;
  sound_file(folder, SF_FORMAT_WAV, 2);
  for (const char* command : {"fill", "smooth"}) {
    const Scratch::Ran ran = folder.run(fmt::format(
        "loeve {} --data sound --set 'data.holdout=[[0.1,0.101]]' --out out.wav", command));
    ASSERT_EQ(ran.status, 0) << ran.err;
    const Dataset written = read_dataset({.files = {folder / "out.wav"}});
    EXPECT_THAT(written.schema.channels, ElementsAre("channel_1", "channel_2"));
    EXPECT_LT(gap(to_tensor(written.y), tones(2).flatten()), 2e-3) << command;
  }
}

TEST(Audio, TagsAreNoDamageAndCommentsHideNone) {
  const Scratch folder;
  const std::string flac = read_file(sound_file(folder, SF_FORMAT_FLAC));
  const std::string tagged = std::string("ID3\3\0\0\0\0\0\x14", 10) + std::string(20, '\0') + flac +
                             "TAG" + std::string(125, ' ');
  EXPECT_EQ(read_dataset({.files = {folder.write("tagged", tagged)}}).size(), 3000);
  std::string wav = read_file(sound_file(folder, SF_FORMAT_WAV));
  wav.insert(wav.find("data"),
             std::string("LIST\x0C\x10\0\0INFOICMT\0\x10\0\0", 20) + std::string(4096, 'a'));
  for (const std::string& bytes : {wav, read_file(sound_file(folder, SF_FORMAT_RF64))}) {
    EXPECT_EQ(read_dataset({.files = {folder.write("whole", bytes)}}).size(), 3000);
    const std::string cut = folder.write("cut", bytes.substr(0, bytes.size() - 1000));
    EXPECT_THAT(refusal([&] { read_dataset({.files = {cut}}); }), HasSubstr("ends before"));
  }
}

}  // namespace loeve
