#pragma once

#include <iconv.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace loeve {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
inline constexpr const char* kNameTheEncoding =
    "name the file's encoding, as in `data.encoding=windows-1252` or `data.encoding=utf-16`";

/// Turns a stream in some encoding into UTF-8, a piece at a time.
class Decoder {
 public:
  /// `source` names the file in messages, and `remedy` ends them.
  Decoder(std::string encoding, std::string source, const char* remedy = kNameTheEncoding);
  ~Decoder() { iconv_close(converter_); }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  const std::string& encoding() const { return encoding_; }
  /// A character that the piece cuts in two waits for the next piece, unless this is the last.
  std::string decode(std::string_view bytes, bool is_last);

 private:
  std::string encoding_;
  std::string source_;
  const char* remedy_;
  iconv_t converter_;
  std::string pending_;
  int64_t line_ = 1;
};

}  // namespace loeve
