#include "core/encoding.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {

std::string wide_encoding(std::string_view start) {
  using std::string_view_literals::operator""sv;
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  const size_t length = std::min<size_t>(start.size(), 2048);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < length; ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > length && 16 * zeros[0] < length) return "UTF-16LE";
  if (4 * zeros[0] > length && 16 * zeros[1] < length) return "UTF-16BE";
  return "";
}

Decoder::Decoder(std::string encoding, std::string source)
    : encoding_(std::move(encoding)),
      source_(std::move(source)),
      converter_(iconv_open("UTF-8", encoding_.c_str())) {
  if (reinterpret_cast<intptr_t>(converter_) == -1) {
    fail(
        "the encoding {} is unknown; give `data.encoding` a name such as utf-8, utf-16le or cp1250",
        shown(encoding_));
  }
}

Decoder::~Decoder() {
  iconv_close(converter_);
}

std::string Decoder::decode(std::string_view bytes) {
  pending_.append(bytes);
  std::string text(4 * pending_.size(), '\0');
  char* from = pending_.data();
  char* to = text.data();
  size_t unread = pending_.size();
  size_t room = text.size();
  if (iconv(converter_, &from, &unread, &to, &room) == static_cast<size_t>(-1) && errno != EINVAL) {
    fail(
        "{}: the byte 0x{:02X} is not {} text; save the file as UTF-8, or name its encoding with "
        "`data.encoding`",
        source_, static_cast<unsigned char>(*from), encoding_);
  }
  pending_.erase(0, pending_.size() - unread);
  text.resize(text.size() - room);
  return text;
}

std::string with_legacy_bytes_decoded(std::string_view bytes, const std::string& source) {
  if (is_utf8(bytes)) return std::string(bytes);
  Decoder decoder(kLegacyEncoding, source);
  std::string text;
  while (!bytes.empty()) {
    const size_t valid = utf8_length(bytes);
    text.append(bytes.substr(0, valid)).append(decoder.decode(bytes.substr(valid, 1)));
    bytes.remove_prefix(std::min(bytes.size(), valid + 1));
  }
  return text;
}

std::string to_utf8(std::string_view bytes, const std::string& source) {
  const std::string encoding = wide_encoding(bytes);
  std::string text = encoding.empty() ? with_legacy_bytes_decoded(bytes, source)
                                      : Decoder(encoding, source).decode(bytes);
  if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  return text;
}

}  // namespace loeve
