#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

namespace loeve {

/// "UTF-16LE" and the like, from a byte-order mark or the pattern of zero bytes; else empty.
std::string wide_encoding(std::string_view start);

/// Turns a stream in some encoding into UTF-8, a piece at a time.
class Decoder {
 public:
  /// `source` names the file in messages.
  Decoder(std::string encoding, std::string source);
  ~Decoder();
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// A character that the piece cuts in two waits for the next piece.
  std::string decode(std::string_view bytes);

 private:
  std::string encoding_;
  std::string source_;
  iconv_t converter_;
  std::string pending_;
};

inline constexpr const char* kLegacyEncoding = "WINDOWS-1252";

/// Keeps what is UTF-8 and takes every other byte as `kLegacyEncoding`, so that one line pasted
/// from an old program does not garble the rest.
std::string with_legacy_bytes_decoded(std::string_view bytes, const std::string& source);

/// A whole text as UTF-8 with no byte-order mark.
std::string to_utf8(std::string_view bytes, const std::string& source);

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

}  // namespace loeve
